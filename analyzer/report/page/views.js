/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Joined files that are views of one bus: how their clocks were aligned, and each other's counters.
 */
'use strict';

/**
 * @param {FileReport} report
 * @returns {HTMLElement|null}
 */
function viewsSection({views = []}) {
    if (views.length === 0)
        return null;
    /** @type {Column<View>[]} */
    const columns = [
        textColumn('View', view => view.bus),
        textColumn('File', view => view.file),
        numberColumn('Offset', view => view.offset_s, seconds => `${seconds?.toFixed(6)} s`),
        numberColumn('Drift', view => view.drift_ppm, ppm => `${ppm?.toFixed(2)} ppm`),
        numberColumn('Fits to', view => view.anchors > 0 ? view.error_us : null,
                     us => us === null ? '–' : durationLabel(us)),
        numberColumn('Frames in common', view => view.matched),
        numberColumn('Lost by its logger', view => view.lost),
    ];
    return section(
        'Views', 'views', sortableTable({name: 'Views', columns, rows: views}),
        ...views.filter(view => view.aligned_by !== 'first' && view.aligned_by !== 'frames')
            .map(view => remark(`${view.bus}: ${view.summary}`)));
}

/**
 * @param {FileReport} report
 * @param {Bus} bus
 * @returns {Bus[]} the other views of its wire
 */
function otherViews({views = [], buses}, bus) {
    const names = views.find(view => view.bus === bus.name)?.same_bus_as ?? [];
    return buses.filter(({name}) => names.includes(name));
}

/**
 * The counters of another capturing node, if they ever left 0.
 * @param {Bus} other
 * @returns {(Lane|EmptyLane)[]}
 */
function viewLanes(other) {
    const end = captureSpan(other)?.[1] ?? other.start_s;
    return /** @type {const} */ (['TEC', 'REC'])
        .filter(title =>
                    highestOf(title === 'TEC' ? other.tec_timeline : other.rec_timeline, MAX) > 0)
        .map(title => ({...counterLane(other, title, end), title: `${title} of ${other.name}`}))
        .filter(lane => !('reason' in lane));
}
