/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The lanes of one bus on their shared time axis. */
'use strict';

const VIEW_MIN_S = 20e-6;
/* Around an event: this share of its length on either side, and at least this much time. */
const EVENT_MARGIN = 0.15;
const EVENT_MARGIN_MIN_S = 2e-3;
const INSTANT_MARGIN_S = 20e-3;

/**
 * @param {Bus} bus
 * @returns {Span|null} null without times
 */
function captureSpan(bus) {
    return bus.duration_us ? [bus.start_s, bus.start_s + bus.duration_us / US_PER_S] : null;
}

class Timeline {
    /**
     * @param {Bus} bus
     * @param {Span} whole
     * @param {Bus[]} others views of the same bus
     */
    constructor(bus, whole, others) {
        this.whole = whole;
        /** @type {Span} */
        this.view = whole;
        /** @type {Span|null} */
        this.marked = null;
        /** @type {{lane: Lane, plot: Plot, readout: HTMLElement}[]} */
        this.plotted = [];
        this.pendingFrame = 0;
        this.clock = new Clock(bus);
        this.presence = new Presence(bus, whole, () => this.refit());
        this.below = element('div');
        this.range = element('output', 'range');
        this.subject = element('div', 'subject');
        this.subject.setAttribute('aria-live', 'polite');
        const measures = [
            counterLane(bus, 'TEC', whole[1]), counterLane(bus, 'REC', whole[1]),
            ...others.flatMap(viewLanes), ...senderLanes(bus, whole), errorLane(bus), loadLane(bus)
        ];
        const senders = [
            ...bus.membership === null ? [] : [membershipLane(bus, bus.membership, whole[1])],
            ...this.presence.rows.length === 0 ? [] : [this.presence.lane]
        ];
        const lanes = bus.bus_errors > 0 ? [...measures, ...senders] : [...senders, ...measures];
        this.lanes =
            element('div', 'lanes', ...mergeEmptyLanes(lanes).map(lane => this.laneElement(lane)));
        this.root = section('Over time', 'timeline',
                            this.plotted.length > 0 ? timelineControls(this) : null, this.subject,
                            this.lanes, this.below, outagesPart(bus, this));
    }

    /**
     * @param {Lane|EmptyLane} lane
     * @returns {HTMLElement}
     */
    laneElement(lane) {
        const title = element('b', '', lane.title);
        if ('reason' in lane)
            return element('p', 'lane empty', title, ' ', lane.reason);
        const plot =
            new Plot(`${lane.title} over time`, lane.height, ticks => this.drawing(lane, ticks));
        const readout = element('span', 'readout screen-only');
        this.plotted.push({lane, plot, readout});
        return element('figure', 'lane',
                       element('figcaption', '', title, legend(lane.legend), readout), plot.root,
                       remark(lane.note), lane.footer ?? null);
    }

    /**
     * @param {Lane} lane
     * @param {number} tickCount
     * @returns {Drawing}
     */
    drawing(lane, tickCount) {
        /** @type {Box[]} */
        const marked =
            this.marked === null ? [] : [{span: this.marked, ink: 'warning', opacity: 0.13}];
        return {
            ...lane,
            boxes: [...marked, ...lane.boxes],
            x: this.clock.axis(this.view, tickCount),
        };
    }

    /** @returns {number} the seconds in view */
    get length() {
        return this.view[1] - this.view[0];
    }

    /** @returns {void} */
    draw() {
        const [from, to] = this.view.map(time => this.clock.label(time, this.length / 1000));
        this.range.textContent = `${from} to ${to} (${durationLabel(this.length * US_PER_S)})`;
        this.plotted.forEach(({plot}) => plot.draw());
    }

    /**
     * Follows a change in the rows of a lane.
     * @returns {void}
     */
    refit() {
        this.plotted.forEach(({lane, plot}) => plot.setHeight(lane.height));
        this.show(this.view);
    }

    /**
     * Shows as much of the span as the capture covers.
     * @param {Span} span
     * @returns {void}
     */
    show([from, to]) {
        const length = Math.min(Math.max(to - from, VIEW_MIN_S), this.whole[1] - this.whole[0]);
        const start = clamp((from + to - length) / 2, this.whole[0], this.whole[1] - length);
        this.view = [start, start + length];
        cancelAnimationFrame(this.pendingFrame);
        this.pendingFrame = requestAnimationFrame(() => this.draw());
    }

    /**
     * @param {number} factor under 1 zooms in
     * @param {number} fixed the time that stays in place
     * @returns {void}
     */
    zoom(factor, fixed = this.view[0] + this.length / 2) {
        this.show(
            [fixed + (this.view[0] - fixed) * factor, fixed + (this.view[1] - fixed) * factor]);
    }

    /**
     * @param {number} share of the view; negative is earlier
     * @returns {void}
     */
    pan(share) {
        this.show([this.view[0] + share * this.length, this.view[1] + share * this.length]);
    }

    /** @returns {void} */
    reset() {
        this.marked = null;
        setContent(this.subject);
        setContent(this.below);
        this.presence.arrange(null);
        this.show(this.whole);
    }

    /**
     * Zooms to an event and marks it.
     * @param {TimelineEvent} event
     * @returns {void}
     */
    visit({span, title, filter, incident}) {
        const length = span[1] - span[0];
        const margin =
            length > 0 ? Math.max(length * EVENT_MARGIN, EVENT_MARGIN_MIN_S) : INSTANT_MARGIN_S;
        const before = Math.max(margin, incident?.lookBack ?? 0);
        this.presence.arrange(incident?.data ?? null);
        setContent(this.below, incident?.frames ?? null);
        this.marked = span;
        this.show([span[0] - before, span[1] + Math.max(margin, before / 2)]);
        setContent(this.subject, element('p', '', symbol('band', 'warning'), title),
                   wiresharkFilter(filter), incident?.neighbours ?? null);
        this.root.scrollIntoView({block: incident ? 'start' : 'nearest'});
        if (document.activeElement?.matches(':focus-visible'))
            this.lanes.focus({preventScroll: true});
    }

    /**
     * @param {number|null} time under the pointer
     * @returns {void}
     */
    readAt(time) {
        for (const {lane, readout} of this.plotted)
            readout.textContent =
                time === null
                    ? ''
                    : joined(': ', this.clock.label(time, this.length / 1000), lane.describe(time));
    }
}

/**
 * Neighbours that are empty for one reason give it once.
 * @param {(Lane|EmptyLane)[]} lanes
 * @returns {(Lane|EmptyLane)[]}
 */
function mergeEmptyLanes(lanes) {
    /** @type {(Lane|EmptyLane)[]} */
    const merged = [];
    for (const lane of lanes) {
        const before = merged[merged.length - 1];
        if (before && 'reason' in before && 'reason' in lane && before.reason === lane.reason)
            before.title += `, ${lane.title}`;
        else
            merged.push(lane);
    }
    return merged;
}

/**
 * @param {Bus} bus
 * @returns {HTMLElement}
 */
function timelessSection(bus) {
    const reason = bus.duration_us === null ? 'The records have no times, or all the same one'
                                            : 'The records span no time';
    return section(
        'Over time', 'timeline',
        element('p', 'lane empty',
                `${reason}, so there is no time axis. Frame numbers give the order of events.`));
}

/**
 * A column of times, each of which leads to its event.
 * @template Row
 * @param {Timeline|null} timeline
 * @param {(row: Row) => TimelineEvent} eventOf
 * @returns {Column<Row>[]} nothing without a timeline
 */
function timeColumn(timeline, eventOf) {
    if (timeline === null)
        return [];
    /** @type {(row: Row) => Content} */
    const cell = row => button(timeline.clock.label(eventOf(row).span[0]), 'link',
                               () => timeline.visit(eventOf(row)));
    return [{title: 'Time', numeric: true, key: row => eventOf(row).span[0], cell}];
}

/**
 * @param {Moment} moment
 * @param {string} title
 * @returns {TimelineEvent}
 */
function instantEvent({frame, time_s}, title) {
    return {span: [time_s, time_s], title, filter: `frame.number == ${frame}`};
}
