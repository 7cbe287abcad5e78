/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The page of `canely check`: a sign-off, with the failures first. */
'use strict';

/**
 * @typedef {'pass'|'fail'|'unchecked'} Outcome
 *
 * @typedef {object} RuleVerdict
 * @property {string} rule
 * @property {Outcome} verdict
 * @property {string|null} reason
 * @property {string|null} measured_text
 * @property {string|null} limit_text
 * @property {number|null} time_s
 * @property {string} summary
 *
 * @typedef {object} CheckedMessage
 * @property {string} title
 * @property {string|null} node
 * @property {Outcome} verdict
 * @property {boolean} excused
 * @property {RuleVerdict[]} rules
 *
 * @typedef {object} CheckedBus
 * @property {string} name
 * @property {Outcome} verdict
 * @property {string} summary
 * @property {string|null} under_test
 * @property {string|null} clock
 * @property {number|null} duration_s
 * @property {number} frames
 * @property {RuleVerdict[]} rules
 * @property {CheckedMessage[]} messages
 *
 * @typedef {object} CheckedFile
 * @property {string} file
 * @property {string} version
 * @property {Outcome} verdict
 * @property {string[]} problems
 * @property {string[]} remarks
 * @property {{file: string, sha256: string}[]} descriptions
 * @property {string[]} options
 * @property {CheckedBus[]} buses
 */

const OUTCOMES = {
    fail: {word: 'fail', ink: 'error'},
    unchecked: {word: 'not checked', ink: 'warning'},
    pass: {word: 'pass', ink: 'good'}
};
const MESSAGE_RULES =
    ['present', 'length', 'format', 'period', 'gap', 'counter', 'checksum', 'range', 'deadline'];

/**
 * @param {Outcome} outcome
 * @returns {HTMLElement}
 */
function outcomeWord(outcome) {
    return element('b', `severity ink-${OUTCOMES[outcome].ink}`, OUTCOMES[outcome].word);
}

/** @type {(outcome: Outcome) => number} */
const outcomeRank = outcome => Object.keys(OUTCOMES).indexOf(outcome);

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => string} keyOf
 * @returns {[string, Item[]][]}
 */
function groupsOf(items, keyOf) {
    /** @type {Map<string, Item[]>} */
    const groups = new Map();
    for (const item of items)
        groups.set(keyOf(item), [...groups.get(keyOf(item)) ?? [], item]);
    return [...groups];
}

/**
 * One line for each thing that is said, with all the messages of which it is said.
 * @param {CheckedMessage[]} messages
 * @param {Outcome} outcome
 * @returns {HTMLElement[]}
 */
function verdictLines(messages, outcome) {
    const said = messages.flatMap(
        ({title, rules}) =>
            rules.filter(({verdict}) => verdict === outcome).map(rule => ({title, ...rule})));
    return groupsOf(said, ({rule, summary}) => `${rule} ${summary}`)
        .map(([, group]) => element('p', '', element('span', 'severity', group[0].rule), ' ',
                                    element('bdi', '', group.map(({title}) => title).join(', ')),
                                    `: ${group[0].summary}`));
}

/**
 * @param {CheckedMessage[]} messages
 * @returns {HTMLElement|null}
 */
function failuresSection(messages) {
    const failed = messages.filter(({verdict}) => verdict === 'fail');
    const cards =
        groupsOf(failed, ({node}) => node ?? 'Unknown sender')
            .map(([node, own]) => element('article', 'finding ink-error', element('h4', '', node),
                                          ...verdictLines(own, 'fail')));
    return cards.length > 0 ? section('Messages that fail', 'failures', ...cards) : null;
}

/**
 * @param {RuleVerdict[]} rules
 * @returns {HTMLElement}
 */
function busRulesSection(rules) {
    /** @type {Column<RuleVerdict>[]} */
    const columns = [
        {title: 'Rule', cell: ({rule}) => rule},
        {title: 'Verdict', cell: ({verdict}) => outcomeWord(verdict)},
        {title: 'Measured', cell: rule => rule.measured_text ?? absent('-')},
        {title: 'Limit', cell: rule => rule.limit_text ?? absent('-')},
        {title: 'Remark', cell: rule => rule.verdict === 'pass' ? null : rule.summary}
    ];
    return section('The bus', 'sign-off', sortableTable({name: 'The bus', columns, rows: rules}));
}

/**
 * @param {CheckedMessage} message
 * @param {string} name
 * @returns {HTMLElement|null}
 */
function ruleCell(message, name) {
    const rule = message.rules.find(each => each.rule === name);
    if (rule === undefined)
        return null;
    const isExact = rule.measured_text === rule.limit_text || name === 'present';
    const cell = element('span', '', rule.verdict === 'pass' ? null : outcomeWord(rule.verdict),
                         element('span', '', rule.measured_text),
                         isExact ? null : element('small', 'faint', rule.limit_text));
    cell.title = rule.summary;
    return cell;
}

/**
 * @param {CheckedMessage[]} messages
 * @returns {HTMLElement}
 */
function everyMessageSection(messages) {
    const used = MESSAGE_RULES.filter(
        name => messages.some(({rules}) => rules.some(({rule}) => rule === name)));
    /** @type {Column<CheckedMessage>[]} */
    const columns = [
        textColumn('Message', ({title}) => title), textColumn('Node', ({node}) => node), {
            title: 'Verdict',
            key: ({verdict}) => outcomeRank(verdict),
            cell: ({verdict}) => outcomeWord(verdict)
        },
        ...used.map(name => ({
                        title: name,
                        cell: (/** @type {CheckedMessage} */ message) => ruleCell(message, name)
                    }))
    ];
    const rows = [...messages].sort((a, b) => outcomeRank(a.verdict) - outcomeRank(b.verdict));
    return section(
        'Every message', 'sign-off',
        remark('Each rule has the measured value, and under it the limit.'), sortableTable({
            name: 'Messages',
            columns,
            rows,
            shown: rows.length,
            searched: ({title, node, verdict}) => `${title} ${node ?? ''} ${OUTCOMES[verdict].word}`
        }));
}

/**
 * @param {CheckedBus} bus
 * @returns {HTMLElement}
 */
function checkedBus(bus) {
    const checked = bus.messages.filter(({excused}) => !excused);
    const excused = bus.messages.filter(message => message.excused);
    const doubts = verdictLines(checked, 'unchecked');
    const length = bus.duration_s === null ? '' : ` in ${bus.duration_s.toFixed(3)} s`;
    return element(
        'div', 'bus',
        element('p', 'headline', element('bdi', '', bus.name), ': ', outcomeWord(bus.verdict),
                ` – ${bus.summary}`),
        factList({
            'Checked': counted(bus.frames, 'frame') + length,
            'From': bus.clock,
            'Under test': bus.under_test
        }),
        failuresSection(checked), busRulesSection(bus.rules),
        doubts.length > 0 ? section('Could not be checked', 'ink-warning', ...doubts) : null,
        checked.length > 0 ? everyMessageSection(checked) : null,
        excused.length > 0 ? section(`${counted(excused.length, 'message')} that need not come`, '',
                                     remark(excused.map(({title}) => title).join(', ')))
                           : null);
}

/**
 * @param {CheckedFile} report
 * @returns {HTMLElement}
 */
function checkedFile({file, verdict, problems, remarks, buses}) {
    return element('div', 'file',
                   element('h2', '', element('bdi', '', file), ': ', outcomeWord(verdict)),
                   ...problems.map(problem => element('p', 'finding ink-error', problem)),
                   ...remarks.map(text => remark(text)), ...buses.map(checkedBus));
}

/**
 * @param {CheckedFile[]} reports
 * @param {HTMLElement} main
 * @returns {void}
 */
function showSignOff(reports, main) {
    const passed = reports.filter(({verdict}) => verdict === 'pass').length;
    const {version, descriptions, options} =
        reports.find(report => report.descriptions.length > 0) ?? reports[0];
    const against = descriptions.map(({file, sha256}) =>
                                         element('p', '', element('bdi', '', file), ' ',
                                                 element('code', 'faint', `SHA-256 ${sha256}`)));
    const heading = `Sign-off: ${passed} of ${counted(reports.length, 'capture')} passed`;
    document.title = `${heading} – canely`;
    setContent(main, element('h1', '', heading, ' ', element('small', '', `canely ${version}`)),
               ...against,
               options.length > 0 ? element('p', '', element('code', '', options.join(' '))) : null,
               ...reports.map(checkedFile),
               element('p', 'signature',
                       ...['Name', 'Date', 'Signature'].map(line => element('span', '', line))));
}

showSignOff(JSON.parse(document.getElementById('data')?.textContent ?? '[]'),
            document.getElementById('report') ?? document.body);
