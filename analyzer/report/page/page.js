/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Puts the page together: an overview where there are several buses, then each file and bus. */
'use strict';

/* The others are drawn when they are opened, so that a page of many captures loads at once. */
const BUSES_OPEN = 4;

/**
 * @param {Bus} bus
 * @returns {Grade}
 */
function gradeOf(bus) {
    /** @type {Severity[]} */
    const severities = ['error', 'warning', 'note'];
    return severities.find(level => bus.findings.some(({severity}) => severity === level)) ??
           (bus.counters.reports === 'none' ? 'unproven' : 'good');
}

/**
 * What a verdict without a warning is worth.
 * @param {Bus} bus
 * @returns {HTMLElement|null}
 */
function coverageFacts(bus) {
    if (['warning', 'error'].includes(gradeOf(bus)))
        return null;
    return factList({
        'Checked': bus.checked.join(', ') || null,
        'Not checked': bus.not_checked.join(', ') || null
    });
}

/**
 * @param {Bus} bus
 * @param {HTMLElement} root
 * @param {Bus[]} others views of the same bus
 * @returns {void}
 */
function fillBus(bus, root, others) {
    const span = captureSpan(bus);
    const timeline = span && new Timeline(bus, span, others);
    const incidents = new IncidentList(bus, timeline);
    root.append(element(
        'div', '', ...bus.headlines.map(headline => element('p', 'headline', headline)),
        causesSection(bus, timeline), incidents.root,
        findingsSection(bus, bus.findings.filter(each => !incidents.told.has(each)), timeline),
        coverageFacts(bus), timeline?.root ?? timelessSection(bus), trafficSection(bus),
        errorsSection(bus, timeline), wireSection(bus), sendersSection(bus),
        nodesSection(bus, timeline), membershipSection(bus, timeline), messagesSection(bus),
        databaseSection(bus)));
    timeline?.draw();
}

/**
 * @param {Entry} entry
 * @returns {void}
 */
function openEntry({report, bus, root}) {
    if (bus === null)
        return;
    root.setAttribute('open', '');
    if (root.childElementCount === 1)
        fillBus(bus, root, otherViews(report, bus));
}

/**
 * @param {FileReport} report
 * @returns {string}
 */
function fileLabel({file}) {
    return file === '-' ? 'standard input' : file;
}

/**
 * @param {FileReport} report
 * @returns {string}
 */
function whyNoBus(report) {
    return report.error === undefined ? 'no bus to report on' : `unreadable: ${report.error}`;
}

/**
 * @param {FileReport} report
 * @returns {Entry[]}
 */
function entriesOf(report) {
    if (report.buses.length === 0) {
        const grade = report.error === undefined ? 'unproven' : 'unreadable';
        const root = element('h2', `verdict ink-${grade}`, whyNoBus(report));
        return [{report, bus: null, grade, root}];
    }
    return report.buses.map(bus => {
        const grade = gradeOf(bus);
        const verdict =
            element('summary', `verdict ink-${grade}`,
                    element('h2', '', element('bdi', '', bus.name), `: ${bus.verdict}`));
        const root = element('details', 'bus', verdict);
        const entry = {report, bus, grade, root};
        root.addEventListener('toggle', () => root.open && openEntry(entry));
        return entry;
    });
}

/**
 * @param {FileReport} report
 * @param {Entry[]} entries
 * @returns {HTMLElement}
 */
function fileSection(report, entries) {
    return element('section', 'file',
                   element('h1', '', element('bdi', '', fileLabel(report)), ' ',
                           element('small', '', report.format)),
                   partsSection(report),
                   ...report.warnings.map(
                       warning => element('p', 'caution', element('b', '', 'Warning: '), warning)),
                   viewsSection(report), routesSection(report),
                   ...entries.filter(entry => entry.report === report).map(entry => entry.root));
}

/**
 * @param {Entry} entry
 * @returns {HTMLElement}
 */
function verdictLink(entry) {
    return button(entry.bus?.verdict ?? whyNoBus(entry.report), `link graded ink-${entry.grade}`,
                  () => {
                      openEntry(entry);
                      entry.root.scrollIntoView();
                      entry.root.querySelector('summary')?.focus();
                  });
}

/**
 * @param {Bus|null} bus
 * @returns {number|null}
 */
function knownErrorCount(bus) {
    return bus !== null && (bus.bus_errors > 0 || ['merged', 'each'].includes(bus.counters.reports))
               ? bus.bus_errors
               : null;
}

/**
 * @param {Entry[]} rows
 * @param {number} fileCount
 * @returns {HTMLElement}
 */
function overview(rows, fileCount) {
    /** @type {Column<Entry>[]} */
    const columns = [
        {title: 'Verdict', key: ({grade}) => GRADES.indexOf(grade), cell: verdictLink},
        textColumn('File', ({report}) => fileLabel(report)),
        textColumn('Bus', ({bus}) => bus?.name ?? null),
        textColumn(
            'Finding',
            ({bus, grade}) => bus?.findings.find(({severity}) => severity === grade)?.code ?? null),
        numberColumn('Frames', ({bus}) => bus?.frames ?? null),
        numberColumn('Bus errors', ({bus}) => knownErrorCount(bus)),
        numberColumn('Load', ({bus}) => bus?.load.mean ?? null,
                     load => load === null ? UNKNOWN : percentLabel(load)),
    ];
    const name = 'Overview, worst first';
    return element(
        'nav', 'overview',
        fileCount > 1 ? element('h1', '', `${counted(fileCount, 'file')}, worst first`) : null,
        sortableTable({
            name,
            columns: fileCount > 1 ? columns : columns.filter(({title}) => title !== 'File'),
            rows,
            shown: MESSAGE_ROWS,
            searched: rows.length > ROWS_SHOWN
                          ? ({report, bus}) => [report.file, bus?.name, bus?.verdict,
                                                ...bus?.findings.map(({code}) => code) ?? []]
                                                   .join(' ')
                          : undefined
        }));
}

/**
 * A canvas does not follow the style sheet, so each change of medium draws it again.
 * @returns {void}
 */
function followMedium() {
    /** @type {(onPaper: boolean) => void} */
    const usePaper = onPaper => {
        document.documentElement.classList.toggle('paper', onPaper);
        redrawPlots();
    };
    addEventListener('beforeprint', () => usePaper(true));
    addEventListener('afterprint', () => usePaper(false));
    addEventListener('resize', redrawPlots);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', redrawPlots);
}

/**
 * @param {FileReport[]} reports
 * @param {HTMLElement} main
 * @returns {void}
 */
function showReports(reports, main) {
    const entries = reports.flatMap(entriesOf);
    const worstFirst = [...entries].sort((left, right) => GRADES.indexOf(right.grade) -
                                                          GRADES.indexOf(left.grade));
    const files = reports.map(report => fileSection(report, entries));
    const subject = reports.length === 1 ? fileLabel(reports[0]) : counted(reports.length, 'file');
    document.title = `${subject} – canely`;
    main.append(...files);
    if (reports.length > 1)
        main.prepend(overview(worstFirst, reports.length));
    else if (entries.length > 1)
        files[0].querySelector('h1')?.after(overview(worstFirst, 1));
    worstFirst.filter(({bus}) => bus !== null).slice(0, BUSES_OPEN).forEach(openEntry);
    followMedium();
}

showReports(JSON.parse(document.getElementById('data')?.textContent ?? '[]'),
            document.getElementById('report') ?? document.body);
