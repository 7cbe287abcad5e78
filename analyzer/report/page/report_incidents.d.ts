/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Incidents and outages, as report/json/incidents.c and story.c write them. */

interface IncidentStep {
    code: string;
    severity: Severity;
    summary: string;
}

interface Incident {
    number: number;
    time_s: number|null;
    end_s: number|null;
    clock: string|null;
    when: string|null;
    lasts: boolean;
    severity: Severity;
    summary: string;
    before: string|null;
    nodes: string[];
    ids: number[];
    frames: number[];
    buses: string[];
    steps: IncidentStep[];
}

type OutageReason = 'hole'|'errors'|'switched'|'sleep'|'command'|'node'|'flood'|'gateway';

/** Of a message, or else of a node, or else of the whole bus. */
interface Outage {
    id: number|null;
    extended: boolean|null;
    node: string|null;
    last_frame: number|null;
    back_frame: number|null;
    reason: OutageReason|null;
    time_s: number|null;
    end_s: number|null;
}

interface ShownFrame {
    frame: number;
    time_s: number|null;
    kind: string;
    id: string|null;
    name: string|null;
    sender: string|null;
    content: string;
    signals: [name: string, value: string, unit: string, label: string|null][];
    signal_count: number;
}

interface LeadUp {
    incident: number;
    read: boolean;
    latest: ShownFrame[];
    messages: ShownFrame[];
    messages_left_out: number;
}

interface Bus {
    headlines: string[];
    incident_count: number;
    incidents: Incident[];
    outage_count: number;
    outages: Outage[];
    clocks: {time_s: number, clock: string|null}[];
    /** One for each finding. `only` is the step of an incident that is all there is to it. */
    finding_places: {follows_cause: boolean, only: {incident: number, step: number}|null}[];
    /** One for each message: from its first frame to its last. */
    presence: {span: Span, steady: boolean}[];
    lead_ups: LeadUp[];
}
