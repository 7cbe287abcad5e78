/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The looks and the words of outages, and their table. */
'use strict';

/** @type {BarStyle} */
const UNEXPLAINED = {
    ink: 'error',
    opacity: 1,
    key: ['solid', 'error', 'missing']
};

/** @type {Record<OutageReason, BarStyle>} */
const REASON_STYLES = {
    hole: {ink: 'faint', opacity: 0.22, key: ['band', 'faint', 'the logger missed it']},
    errors: {ink: 'warning', opacity: 0.22, key: ['band', 'warning', 'errors or dropped frames']},
    switched: {
        ink: 'accent',
        opacity: 0.22,
        key: ['band', 'accent', 'most of the bus stopped or changed']
    },
    sleep: {ink: 'second', opacity: 0.22, key: ['band', 'second', 'agreed sleep']},
    command: {ink: 'second', opacity: 0.4, key: ['half', 'second', 'stopped by a command']},
    node: {ink: 'error', opacity: 0.22, key: ['band', 'error', 'missing with its node']},
    flood: {ink: 'warning', opacity: 0.4, key: ['half', 'warning', 'crowded out by a flood']},
    gateway: {ink: 'error', opacity: 0.4, key: ['half', 'error', 'not forwarded by a gateway']},
};

/**
 * @param {Outage} outage
 * @returns {BarStyle}
 */
function outageStyle({reason}) {
    return reason === null ? UNEXPLAINED : REASON_STYLES[reason];
}

/**
 * @param {Outage} outage
 * @returns {Span}
 */
function outageSpan({time_s, end_s}) {
    return [time_s ?? 0, end_s ?? 0];
}

/**
 * @param {Outage} outage
 * @returns {number}
 */
function outageLengthUs(outage) {
    const [from, to] = outageSpan(outage);
    return (to - from) * US_PER_S;
}

/**
 * @param {Outage} outage
 * @returns {string}
 */
function outageSubject({id, extended, node}) {
    return id === null ? node ?? 'the whole bus' : idLabel({id, extended: extended ?? false});
}

/**
 * @param {Outage} outage
 * @returns {string} "2.01 s: the logger missed it"
 */
function outageWords(outage) {
    return joined(': ', durationLabel(outageLengthUs(outage)),
                  outage.reason !== null && outageStyle(outage).key[2]);
}

/**
 * @param {Bus} bus
 * @param {Timeline} timeline
 * @returns {HTMLElement|null}
 */
function outagesPart({outages, outage_count}, timeline) {
    if (outages.length === 0)
        return null;
    /** @type {(outage: Outage) => TimelineEvent} */
    const eventOf = outage => ({
        span: outageSpan(outage),
        title: `No frame of ${outageSubject(outage)} for ${outageWords(outage)}.`,
        filter: framesFilter([outage.last_frame, outage.back_frame].flatMap(frame => frame ?? []))
    });
    /** @type {Column<Outage>[]} */
    const columns = [
        ...timeColumn(timeline, eventOf),
        textColumn('Of', outageSubject),
        textColumn('Node', outage => outage.node),
        numberColumn('Duration', outageLengthUs, durationLabel),
        textColumn('Accounted for',
                   outage => outage.reason === null ? 'no' : outageStyle(outage).key[2]),
    ];
    const rows = [...outages].sort((left, right) => outageSpan(left)[0] - outageSpan(right)[0]);
    return element('details', 'more',
                   element('summary', '', `${counted(outage_count, 'outage')}, as a table`),
                   sortableTable({
                       name: 'Outages',
                       columns: columns.filter(({key}) => rows.some(row => key?.(row) !== null)),
                       rows,
                       total: outage_count
                   }));
}
