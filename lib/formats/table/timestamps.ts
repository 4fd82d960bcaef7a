/** Dates and clock times in cells. @module */

/** A moment, as written. */
export interface Timestamp {
  /** Days since 1970 under each reading of the date: two for `01/02/2024`, and none if there is no date. */
  readonly days: readonly number[];
  /** Whole seconds since midnight, in UTC if the stamp has a zone. */
  readonly seconds: number;
  /** Of a second. It is kept apart so that nanoseconds survive. */
  readonly fraction: number;
  /** How many numbers its clock has: `12:30.5` has two. */
  readonly fields: 2 | 3;
  /** Whether it is like `12:30`, and so may be hours and minutes. `seconds` takes it for minutes and seconds. */
  readonly isAmbiguous: boolean;
}

const DATE = String.raw`(?:(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[T_]|,? +)|(\d{1,5}) days?,? )?`;
const CLOCK = String.raw`(\d{1,4}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d{1,12}))?`;
const ZONE = String.raw`(?:\s?([AP])M)? ?(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?`;
const STAMP = new RegExp(`^${DATE}${CLOCK}${ZONE}$`, "i");
const NAMED_MONTH = /^(?:(\d\d?)[ -])?([a-z]{3})[a-z]*\.?[ -](?:(\d\d?),? )?(\d{4}|\d\d)(?=,? )/i;
const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const DAY = 86_400;

/** Days since 1970, or NaN if there is no such day. */
function dayOf(year: number, month: number, day: number): number {
  const date = new Date(Date.UTC(year < 100 ? 2000 + year : year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() / 1000 / DAY : NaN;
}

/** `5 Mar 2024` or `March 5, 2024` at the start of `text` as `2024-3-5`. */
function withMonthNumber(text: string): string {
  return text.replace(NAMED_MONTH, (date, dayBefore, name, dayAfter, year) => {
    const month = MONTHS.indexOf(name.toLowerCase()) + 1, day = dayBefore ?? dayAfter;
    return month === 0 || day === undefined ? date : `${year.padStart(4, "20")}-${month}-${day}`;
  });
}

/** The ISO 8601 or local date and time, or the clock time, that a cell holds; otherwise `null`. */
export function parseTimestamp(text: string): Timestamp | null {
  const match = text.length > 64 ? null : STAMP.exec(withMonthNumber(text));
  if (match === null) return null;
  const [, a, b, c, elapsedDays, first, second, third, decimals, half, sign, zoneHours, zoneMinutes = "0"] = match;
  const days = a === undefined
    ? elapsedDays === undefined ? [] : [+elapsedDays]
    : a.length > 2
    ? [dayOf(+a, +b, +c)]
    : [dayOf(+c, +b, +a), dayOf(+c, +a, +b)];
  if (days.length > 0 && days.every(Number.isNaN)) return null;

  const hasHours = third !== undefined || days.length > 0 || half !== undefined;
  const hours = half === undefined ? +first : +first % 12 + (half.toUpperCase() === "P" ? 12 : 0);
  const zone = sign === undefined ? 0 : Number(`${sign}60`) * (60 * +zoneHours + +zoneMinutes);
  return {
    days,
    seconds: (hasHours ? 3600 * hours + 60 * +second + +(third ?? 0) : 60 * +first + +second) - zone,
    fraction: Number(`0.${decimals ?? 0}`),
    fields: hasHours ? 3 : 2,
    isAmbiguous: !hasHours && decimals === undefined,
  };
}

/** Turns a column of stamps into seconds since its first. */
export class TimestampReader {
  #first: Timestamp | undefined;
  #previous = 0;
  #wrapped = 0;

  /** Seconds since the first stamp, or `null` if that depends on the order of day and month, or forms are mixed. */
  elapsed(stamp: Timestamp): number | null {
    const first = this.#first ??= stamp;
    if (stamp.days.length !== first.days.length || stamp.fields !== first.fields) return null;
    const clock = stamp.seconds - first.seconds + (stamp.fraction - first.fraction);
    if (stamp.days.length === 0) {
      // A bare clock starts again at midnight, or on the hour if it shows no hours.
      const period = stamp.fields === 3 ? DAY : 3600;
      if (this.#previous - clock > 0.95 * period) this.#wrapped += period;
      this.#previous = clock;
      return clock + this.#wrapped;
    }
    const gaps = stamp.days.map((day, i) => day - first.days[i]).filter((gap) => !Number.isNaN(gap));
    const gap = gaps.find((days) => days === 1) ?? (new Set(gaps).size === 1 ? gaps[0] : null);
    return gap === null ? null : DAY * gap + stamp.seconds - first.seconds + (stamp.fraction - first.fraction);
  }
}
