/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The page of `canely compare`: the changes, the largest first. */
'use strict';

/**
 * @typedef {object} Change
 * @property {string} bus
 * @property {string} kind
 * @property {Severity} severity
 * @property {number|string|boolean|null} before
 * @property {number|string|boolean|null} after
 * @property {string|null} unit
 * @property {string} summary
 *
 * @typedef {{file: string, summary: string}} ComparedCapture
 *
 * @typedef {object} Comparison
 * @property {ComparedCapture} before
 * @property {ComparedCapture} after
 * @property {string} verdict
 * @property {Change[]} changes
 * @property {string[]} caveats
 */

const BAR_PERCENT = 100;

/**
 * Both values on one scale.
 * @param {Change} change
 * @returns {HTMLElement|null}
 */
function changeBars({before, after}) {
    if (typeof before !== 'number' || typeof after !== 'number')
        return null;
    /** @type {(title: string, value: number) => HTMLElement[]} */
    const bar = (title, value) => {
        const fill = element('i', title);
        fill.style.width = `${BAR_PERCENT * value / Math.max(before, after)}%`;
        return [element('span', 'faint', title), element('span', '', fill)];
    };
    return element('div', 'bars', ...bar('before', before), ...bar('after', after));
}

/**
 * @param {Change} change
 * @param {boolean} namesBus
 * @returns {HTMLElement}
 */
function changeCard(change, namesBus) {
    const worse = change.severity !== 'note';
    const title = element('h4', '', element('span', 'severity', change.kind),
                          namesBus ? element('bdi', '', change.bus) : null,
                          worse ? element('span', 'faint', 'for the worse') : null);
    return element('article', `finding change ink-${change.severity}`, title,
                   element('p', '', change.summary), changeBars(change));
}

/**
 * @param {Comparison} comparison
 * @param {HTMLElement} main
 * @returns {void}
 */
function showComparison({before, after, verdict, changes, caveats}, main) {
    const worse = changes.some(({severity}) => severity !== 'note');
    const namesBus = new Set(changes.map(({bus}) => bus)).size > 1;
    const cards = changes.map(change => changeCard(change, namesBus));
    const search =
        searchBox('Search the changes',
                  matches => cards.forEach(card => card.hidden = !matches(card.textContent ?? '')));
    document.title = `${before.file} against ${after.file} – canely`;
    setContent(main, element('h2', `verdict ink-${worse ? 'warning' : 'good'}`, verdict), factList({
                   'Before': `${before.file} (${before.summary})`,
                   'After': `${after.file} (${after.summary})`
               }),
               ...caveats.map(caveat => remark(caveat)), cards.length > 1 ? search : null,
               ...cards);
}

showComparison(JSON.parse(document.getElementById('data')?.textContent ?? '[]')[0],
               document.getElementById('report') ?? document.body);
