/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The part of report/json/'s output that the page reads. */

type Severity = 'note'|'warning'|'error';
type Counts = Record<string, number>;
type Span = [from: number, to: number];
/** Stands for the time up to the next point. `low` and `high` enclose what the capture allows. */
type SeriesPoint = [
    time: number, min: number, max: number, last: number, low: number, high: number,
    reported: number
];

interface RecordingPart {
    file: string;
    format: string|null;
    first_frame: number|null;
    last_frame: number|null;
    remark: string|null;
}

interface FileReport {
    file: string;
    format: string|null;
    error?: string;
    joining?: string;
    parts?: RecordingPart[];
    part_times?: (string|null)[];
    warnings: string[];
    views?: View[];
    routes?: Route[];
    shared_wires?: {buses: string[], summary: string}[];
    buses: Bus[];
}

interface Route {
    from_bus: string;
    to_bus: string;
    id: number;
    extended: boolean;
    to_id: number;
    to_extended: boolean;
    forwards: 'all'|'changes'|'nth'|'periodic'|'some';
    every: number|null;
    period_us: number|null;
    frames: number;
    altered: number;
    lost: number|null;
    unseen: number;
    latency_us: {min: number, median: number, p99: number, max: number}|null;
    latency_reason: string|null;
}

interface View {
    file: string;
    bus: string;
    same_bus_as: string[];
    aligned_by: 'first'|'frames'|'gateway'|'times';
    offset_s: number;
    drift_ppm: number;
    error_us: number;
    anchors: number;
    matched: number;
    lost: number|null;
    summary: string;
}

interface Rate {
    value: number|null;
    source: string;
    reason?: string|null;
    candidates?: {value: number, load: number|null}[];
}

interface Timestamps {
    quality: string;
    error_us: number|null;
    resolves_waits: boolean|null;
    stale_records: number;
    untimed_records: number;
}

interface ListedMessage {
    id: number;
    extended: boolean;
    name: string|null;
}

interface SeenMessage extends ListedMessage {
    count: number;
    shortest: number|null;
    longest: number|null;
    declared_length: number|null;
}

interface AbsentMessage extends ListedMessage {
    sender: string|null;
    declared_period_us: number|null;
}

interface DatabaseFit {
    summary: string;
    unknown: SeenMessage[];
    unknown_count: number;
    other_length: SeenMessage[];
    other_length_count: number;
    absent: AbsentMessage[];
    absent_count: number;
}

interface Bus {
    checked: string[];
    not_checked: string[];
    name: string;
    verdict: string;
    bitrate: Rate;
    data_bitrate: Rate;
    frames: number;
    remote_frames: number;
    fd_frames: number;
    xl_frames: number;
    identifiers: number;
    start_s: number;
    duration_us: number|null;
    timestamps: Timestamps;
    load: Load;
    completeness: {share: number, source: string, counters: number}|null;
    bus_errors: number;
    error_kinds: Counts;
    burst_count: number;
    inaccessibility: Record<'worst_us'|'total_us'|'total_low_us'|'total_high_us', number|null>;
    bounds: {error_count: number, errors_measured: boolean}|null;
    causes: Cause[];
    findings: Finding[];
    counters: Counters;
    bursts: Burst[];
    senders: Sender[];
    messages: Message[];
    membership: Membership|null;
    database: DatabaseFit|null;
    control_types: (string|null)[];
    totals: ListTotals;
    finding_times_s: (Span|null)[];
    tec_timeline: SeriesPoint[];
    rec_timeline: SeriesPoint[];
    sender_timelines: SenderCurve[];
    sender_counters_reason: string|null;
    load_timeline: SeriesPoint[];
    error_counts: {width_s: number, counts: number[]};
}

interface ListTotals {
    transitions: number;
    senders: number;
    views: number;
    requests: number;
    failures: number;
    membership_cut: boolean;
}

interface Load {
    mean: number|null;
    peak: number|null;
    peak_window_us: number;
    lower_bound: boolean;
    mean_range: Span|null;
    lost_to_errors: number|null;
    reason: string|null;
}

interface Cause {
    cause: string;
    confidence: 'certain'|'likely'|'possible';
    summary: string;
    runner_up_to: string|null;
    frames: number[];
    for: string[];
    checklist: string[];
    against: string[];
    test: string;
    time_s: number|null;
    end_s: number|null;
}

interface Finding {
    rank: number;
    code: string;
    severity: Severity;
    summary: string;
    advice: string;
    frames: number[];
    filter: string;
}

interface CounterPeak {
    low: number;
    high: number;
    frame: number|null;
    source: string;
}

interface Counters {
    tec_peak: number|null;
    rec_peak: number|null;
    tec_peak_detail: CounterPeak|null;
    rec_peak_detail: CounterPeak|null;
    bus_offs: number;
    final_state: string;
    reports: 'none'|'states'|'merged'|'each';
    reason: string;
    time_in_state_us: Counts|null;
    transitions: Transition[];
}

interface Moment {
    frame: number;
    time_s: number;
}

interface Transition extends Moment {
    to: string;
    tec: number;
    rec: number;
    source: string;
}

interface Burst {
    first_frame: number;
    last_frame: number;
    errors: number;
    time_s: number;
    duration_us: number|null;
    kinds: Counts;
    degree: number;
    scenario: string|null;
    inaccessible_us: number|null;
    bound_us: number|null;
}

interface SenderCurve {
    name: string;
    points: SeriesPoint[];
}

interface Sender {
    summary: string|null;
    name: string;
    queue: {policy: string, summary: string};
    capturing: boolean;
    frames: number;
    errors: number|null;
    tec_peak: number|null;
    passive_frames: number;
    fell_silent: boolean;
    suspicion: number;
    time_to_bus_off_s: {mean: number|null, deviation: number|null}|null;
}

interface Sequence {
    standstills: number;
    stuck_frames: number;
    byte: number;
    bit: number;
    width: number;
    modulus: number;
    any_step: boolean;
    signal: string|null;
    lost: number;
    repeated: number;
    late: number;
    restarts: number;
}

interface Checksum {
    byte: number;
    bit: number;
    width: number;
    kind: string;
    constant: number|null;
    source: 'learnt'|'given';
    signal: string|null;
    checked: number;
    errors: number;
}

interface Message {
    checksum: Checksum|null;
    sequence: Sequence|null;
    load: number|null;
    id: number;
    extended: boolean;
    name: string|null;
    sender: string|null;
    count: number;
    length: number;
    pattern: string;
    period_us: number|null;
    declared_period_us: number|null;
    jitter_us: number|null;
    min_gap_us: number|null;
    max_gap_us: number|null;
    response_us: ResponseTimes|null;
    response_reason: string|null;
    max_response_range_us: Span|null;
    bound_us: number|null;
    bound_any_queue_us: number|null;
    bound_conditional: boolean;
    bound_condition: string|null;
    bound_reason: string|null;
    deadline_us: number|null;
    deadline: 'met'|'missed'|'unverified'|null;
    worst_possible_case: WorstCase|null;
}

interface ResponseTimes {
    min: number;
    median: number;
    p99: number;
    max: number;
    max_frame: number;
    source: 'seen'|'estimated';
    error: number|null;
    samples: number;
    histogram: number[];
    worst_case: WorstCase|null;
}

type WaitRole = 'own-queue'|'blocking'|'interference'|'itself';

interface WaitFrame {
    frame: number;
    id: number;
    extended: boolean;
    start_us: number;
    us: number;
    role: WaitRole;
}

interface WorstCase {
    frame: number;
    response_us: number;
    own_us: number;
    summary: string;
    frames: WaitFrame[];
}

interface ProtocolParameter {
    value_us: number|null;
    source: string;
}

interface Membership {
    heartbeat: ProtocolParameter;
    transmission_delay: ProtocolParameter;
    cycle: ProtocolParameter;
    nodes: MemberNode[];
    bandwidth: {total: {share: number|null}};
    views: MembershipView[];
    failures: NodeFailure[];
    requests: MembershipRequest[];
}

interface MemberNode {
    node: number;
    name: string|null;
    state: string;
    implicit_life_signs: number;
    explicit_life_signs: number;
    longest_silence_us: number|null;
}

interface MembershipView extends Moment {
    members: number[];
    cause: 'life-signs'|'round'|'failure';
    inferred: boolean;
}

interface NodeFailure extends Moment {
    node: number;
    latency_us: number|null;
}

interface MembershipRequest extends Moment {
    type: 'JOIN'|'LEAVE';
    node: number;
    view_frame: number|null;
    latency_us: number|null;
}
