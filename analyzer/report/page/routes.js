/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The messages that gateways forward between the buses of a file. */
'use strict';

/**
 * @param {Route} route
 * @returns {string}
 */
function ruleLabel({forwards, every, period_us}) {
    if (forwards === 'nth')
        return `1 in ${every}`;
    return forwards === 'periodic' ? `every ${durationLabel(period_us)}` : forwards;
}

/**
 * @param {string} title
 * @param {'min'|'median'|'p99'|'max'} name
 * @returns {Column<Route>}
 */
function latencyColumn(title, name) {
    return {
        title,
        numeric: true,
        key: route => route.latency_us?.[name] ?? null,
        cell: route => route.latency_us === null ? absent('–', route.latency_reason)
                                                 : durationLabel(route.latency_us[name])
    };
}

/**
 * @param {Route[]} routes
 * @returns {HTMLElement}
 */
function routesTable(routes) {
    /** @type {(route: Route) => string} */
    const copyLabel = route => idLabel({id: route.to_id, extended: route.to_extended});
    /** @type {(title: string, key: (route: Route) => number) => Column<Route>[]} */
    const ifAny = (title, key) => routes.some(key) ? [numberColumn(title, key)] : [];
    /** @type {Column<Route>[]} */
    const columns = [
        textColumn('From', route => route.from_bus), textColumn('Identifier', idLabel),
        textColumn('To', route => route.to_bus), textColumn('As', copyLabel),
        textColumn('Takes', ruleLabel), numberColumn('Frames', route => route.frames),
        ...ifAny('Altered', route => route.altered), numberColumn('Lost', route => route.lost),
        ...ifAny('Unseen', route => route.unseen), latencyColumn('Least latency', 'min'),
        latencyColumn('Median', 'median'), latencyColumn('99%', 'p99'),
        latencyColumn('Longest', 'max')
    ];
    return sortableTable({
        name: 'Routes',
        columns,
        rows: [...routes].sort((left, right) => (right.lost ?? 0) - (left.lost ?? 0)),
        searched: routes.length > ROWS_SHOWN ? route => joined(' ', route.from_bus, route.to_bus,
                                                               idLabel(route), copyLabel(route))
                                             : undefined
    });
}

/**
 * @param {FileReport} report
 * @returns {HTMLElement|null}
 */
function routesSection({routes = [], shared_wires: wires = []}) {
    if (routes.length + wires.length === 0)
        return null;
    return section('Routes between the buses', 'routes', ...wires.map(wire => remark(wire.summary)),
                   routes.length > 0 ? routesTable(routes) : null,
                   remark(routes.some(route => route.unseen > 0)
                              ? 'Unseen: no copy shows, but the bus was silent, the capture ' +
                                    'ended or the logger lost frames.'
                              : null));
}
