/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pictures of one message's response times: small ones for its row, and the details under it. */
'use strict';

const HISTOGRAM_HEIGHT_PX = 170;
/* A limit farther than this many times the longest response would squeeze the histogram flat. */
const LIMIT_REACH = 3;
const BIN_HEIGHT_MIN = 0.12;

/** @type {LegendEntry[]} */
const GAUGE_LEGEND = [
    ['solid', 'accent', 'up to the median'], ['half', 'accent', 'up to the longest'],
    ['stem', 'text', 'bound']
];
/** @type {LegendEntry} */
const DEADLINE_LEGEND = ['down', 'error', 'deadline'];

/**
 * @param {number} share
 * @returns {string}
 */
function cssPercent(share) {
    return `${(100 * share).toFixed(1)}%`;
}

/**
 * @param {string} className
 * @param {string} description
 * @param {HTMLElement[]} parts
 * @returns {HTMLElement}
 */
function picture(className, description, parts) {
    const node = element('span', className, ...parts);
    node.setAttribute('role', 'img');
    node.title = description;
    return node;
}

/**
 * The longest response as a share of the deadline, or else of the bound.
 * @param {Message} message
 * @returns {number|null}
 */
function strainOf({response_us, deadline_us, bound_us}) {
    const limit = deadline_us ?? bound_us;
    return response_us === null || limit === null ? null : response_us.max / limit;
}

/**
 * @param {Message} message
 * @returns {Content}
 */
function responseGauge(message) {
    const {response_us: response, bound_us: bound, deadline_us: deadline} = message;
    const strain = strainOf(message);
    if (response === null || strain === null)
        return null;
    const full = Math.max(response.max, bound ?? 0, deadline ?? 0);
    /** @type {[string, number|null][]} */
    const parts = [
        ['longest', response.max], ['median', response.median], ['bound', bound],
        ['deadline', deadline]
    ];
    const bars = parts.flatMap(([className, us]) => {
        if (us === null)
            return [];
        const bar = element('i', className);
        bar.style.width = cssPercent(us / full);
        return [bar];
    });
    const limit = deadline === null ? 'bound' : 'deadline';
    return picture('gauge', `The longest is ${percentLabel(strain)} of the ${limit}`, bars);
}

/**
 * A bin with one frame in it stays visible.
 * @param {Message} message
 * @returns {Content}
 */
function smallHistogram({response_us: response}) {
    if (response === null)
        return null;
    const fullest = Math.max(...response.histogram);
    const bins = response.histogram.map(count => {
        const bin = element('i');
        bin.style.height = cssPercent(count === 0 ? 0 : Math.max(count / fullest, BIN_HEIGHT_MIN));
        return bin;
    });
    return picture(
        'bins',
        `Response times from ${durationLabel(response.min)} to ${durationLabel(response.max)}`,
        bins);
}

/**
 * @param {Message} message
 * @param {ResponseTimes} response
 * @returns {Limit[]}
 */
function nearbyLimits({bound_us, deadline_us}, response) {
    /** @type {[string, number|null, Ink][]} */
    const limits = [['bound', bound_us, 'text'], ['deadline', deadline_us, 'error']];
    return limits.flatMap(([name, value, ink]) =>
                              value === null || value > LIMIT_REACH * response.max ? [] : [
                                  {axis: 'x', value, label: `${name} ${durationLabel(value)}`, ink}
                              ]);
}

/**
 * @param {Message} message
 * @param {ResponseTimes} response
 * @param {number} tickCount
 * @returns {Drawing}
 */
function histogramDrawing(message, response, tickCount) {
    const limits = nearbyLimits(message, response);
    const max = 1.05 * Math.max(response.max, ...limits.map(limit => limit.value));
    const width = (response.max - response.min) / response.histogram.length;
    const outline = response.histogram.flatMap((count, bin) => {
        const [left, right] = [bin, bin + 1].map(edge => response.min + edge * width);
        const y = Math.max(count, COUNT_BASE);
        return [{x: left, y: COUNT_BASE}, {x: left, y}, {x: right, y}, {x: right, y: COUNT_BASE}];
    });
    return {
        x: {
            min: 0,
            max,
            ticks: multiplesWithin([0, max], roundStep(max / tickCount)),
            label: durationLabel
        },
        y: countAxis(Math.max(...response.histogram)),
        traces: [
            {label: 'base', vertices: outline.map(({x}) => ({x, y: COUNT_BASE})), ink: 'accent'},
            {label: 'frames', vertices: outline, ink: 'accent', width: 1.5, fill: 0.4},
        ],
        boxes: [],
        limits,
    };
}

/**
 * @param {Message} message
 * @returns {string}
 */
function responseFact({response_us: response, response_reason, max_response_range_us: range}) {
    if (response === null) {
        const limits = range && `the longest took ${range.map(durationLabel).join(' to ')}`;
        return joined('; ', `unknown: ${response_reason}`, limits);
    }
    const [min, median, p99] = [response.min, response.median, response.p99].map(durationLabel);
    const source = response.source === 'seen' ? 'mostly seen on the bus' : 'estimated';
    const samples = counted(response.samples, 'frame');
    return `shortest ${min}, median ${median}, 99% within ${p99} (${source}; ${samples})`;
}

/**
 * @param {Message} message
 * @returns {string}
 */
function boundFact({bound_us, bound_any_queue_us: any, bound_condition, bound_reason}) {
    if (bound_us === null)
        return joined(': ', UNKNOWN, bound_reason);
    return joined('; ', joined(', if ', `${durationLabel(bound_us)} in theory`, bound_condition),
                  any !== null && any > bound_us && `${durationLabel(any)} for any queue`);
}

/**
 * @param {Checksum} checksum
 * @returns {string}
 */
function checksumFact({kind, byte, bit, width, source, signal, checked, errors}) {
    const place = width > 8 ? `bytes ${byte} and ${byte + 1}` : `byte ${byte}`;
    return joined(', ', signal, `${kind} in ${place}`,
                  width < 8 && `bits ${bit} to ${bit + width - 1}`,
                  `${source}; wrong in ${countLabel(errors)} of ${counted(checked, 'frame')}`);
}

/**
 * @param {Sequence} sequence
 * @returns {string}
 */
function sequenceFact(
    {byte, bit, width, modulus, signal, lost, repeated, late, restarts, stuck_frames, any_step}) {
    return joined(', ', signal, `byte ${byte}, bits ${bit} to ${bit + width - 1}`,
                  any_step ? 'in any steps' : `modulo ${modulus}; ${counted(lost, 'frame')} lost`,
                  stuck_frames > 0 && `stood still for ${counted(stuck_frames, 'frame')}`,
                  repeated > 0 && `${countLabel(repeated)} repeated`,
                  late > 0 && `${countLabel(late)} late`,
                  restarts > 0 && counted(restarts, 'restart'));
}

/**
 * @param {Message} message
 * @returns {{content: Content[], plot: Plot|null}}
 */
function messageDetails(message) {
    const response = message.response_us;
    const facts = factList({
        'Sender': message.sender,
        'Length': counted(message.length, 'byte'),
        'Declared period':
            message.declared_period_us === null ? null : durationLabel(message.declared_period_us),
        'Jitter': message.jitter_us === null ? null : durationLabel(message.jitter_us),
        'Sequence counter': message.sequence && sequenceFact(message.sequence),
        'Checksum': message.checksum && checksumFact(message.checksum),
        'Response time': responseFact(message),
        'Bound': boundFact(message),
        'Deadline': message.deadline_us === null
                        ? 'none given'
                        : `${durationLabel(message.deadline_us)}, ${message.deadline}`,
    });
    if (response === null)
        return {content: [facts, ...waitFigures(message)], plot: null};
    const plot = new Plot(`Histogram of the response times of ${idLabel(message)}`,
                          HISTOGRAM_HEIGHT_PX, ticks => histogramDrawing(message, response, ticks));
    return {
        content: [
            facts, ...waitFigures(message),
            remark('Frames by response time; the count is on a logarithmic scale.'), plot.root,
            wiresharkFilter(`frame.number == ${response.max_frame}`,
                            'Wireshark filter for the longest')
        ],
        plot
    };
}
