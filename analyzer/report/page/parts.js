/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The files that were joined to one recording. */
'use strict';

/**
 * @param {FileReport} report
 * @returns {HTMLElement|null}
 */
function partsSection({joining, parts, part_times: times = []}) {
    if (parts === undefined)
        return remark(joining ?? null);
    const rows = parts.map((part, index) => ({...part, begins: times[index]}));
    /** @type {(frame: number|null) => string} */
    const frameLabel = frame => frame === null ? '–' : String(frame);
    /** @type {Column<RecordingPart&{begins: string | null}>[]} */
    const columns = [
        textColumn('File', row => row.file), textColumn('Format', row => row.format),
        textColumn('Begins', row => row.begins),
        numberColumn('First frame', row => row.first_frame, frameLabel),
        numberColumn('Last frame', row => row.last_frame, frameLabel),
        textColumn('Remark', row => row.remark ?? '')
    ];
    return element('details', 'parts', element('summary', '', joining ?? null),
                   sortableTable({name: 'Parts', columns, rows}));
}
