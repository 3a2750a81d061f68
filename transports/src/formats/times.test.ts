import fc from 'fast-check';
import { Temporal } from 'temporal-polyfill';
import { expect, test } from 'vitest';
import { type TimeOptions, TimeReader } from './times.ts';

const iso = (time: number) => new Date(time).toISOString();
const read = (value: unknown, options?: TimeOptions) => iso(new TimeReader(options).read(value));

test.each([
  '2024-03-10T14:05:00Z',
  '2024-03-10 14:05:00',
  '2024-03-10t14:05z',
  ' 2024-03-10T14:05:00.000999Z ',
  '2024-03-10 14:05:00,000',
  '2024-03-10T19:35:00+05:30',
  '2024-03-10T15:05:00+0100',
  '2024-03-10 09:05:00-05',
  '2024-03-10 14:05:00 +0000 UTC',
  '2024-03-10T15:05:00+01:00[Europe/Paris]',
  '20240310T140500Z',
  '20240310140500',
  '2024/03/10 14:05',
  '2024/3/10 2:05 pm',
  '10.03.2024 14:05',
  '10. 3. 2024, 14:05:00',
  '10 March 2024 14:05',
  '10-Mar-24 14:05',
  'March 10th, 2024 at 2:05\u202fPM',
  'Sun, 10 Mar 2024 14:05:00 GMT',
  'Sun Mar 10 14:05:00 2024',
  'Sun Mar 10 07:05:00 PDT 2024',
  'Sun Mar 10 2024 15:05:00 GMT+0100 (Central European Standard Time)',
  '[10/Mar/2024:07:05:00 -0700]',
  '2024年3月10日 14:05',
  '2024년 3월 10일 14:05',
  '10. März 2024 14:05',
  '10 de marzo de 2024 14:05',
  '10-MAR-24 02.05.00.000000 PM',
  'Mar 10, 2024 @ 14:05:00.000',
  '1710079500',
  1710079500,
  '1710079500000',
  '1710079500000999',
  '1710079500000999999',
])('reads %j', (value) => {
  expect(read(value)).toBe('2024-03-10T14:05:00.000Z');
});

test.each([
  ['%d/%m/%Y %Hh%M', '10/03/2024 14h05'],
  ['MM/dd/yyyy hh:mm a', '03/10/2024 02:05 PM'],
  ["YYYYMMDD'at'HHmmZ", '20240310at1505+01:00'],
  ['%Y-%j %T.%f', '2024-070 14:05:00.000001'],
  ['mdy', '3/10/24 14:05'],
  ['dmy', '10-03-2024 14:05'],
  ['ymd', '24/03/10 14:05'],
  ['excel', '45361.586805556'],
])('with the format %s reads %j', (format, value) => {
  expect(read(value, { format })).toBe('2024-03-10T14:05:00.000Z');
});

test.each([
  ['2024-03-10 12:00 AM', '2024-03-10T00:00:00.000Z'],
  ['2024-03-10 12:00 PM', '2024-03-10T12:00:00.000Z'],
  ['2024-02-29T24:00:00Z', '2024-03-01T00:00:00.000Z'],
  ['2016-12-31T23:59:60Z', '2016-12-31T23:59:59.999Z'],
  ['2024-03', '2024-03-01T00:00:00.000Z'],
  ['août 2024', '2024-08-01T00:00:00.000Z'],
  ['1 juil. 2024', '2024-07-01T00:00:00.000Z'],
  ['1710079499.9999', '2024-03-10T14:04:59.999Z'],
  [1710079500.123, '2024-03-10T14:05:00.123Z'],
  ['-1000000000.0005', '1938-04-24T22:13:19.999Z'],
])('reads the edge %j', (value, expected) => {
  expect(read(value)).toBe(expected);
});

test.each([
  ['2023-02-29T00:00:00Z', 'a day that does not exist'],
  ['2024-13-01', 'a day that does not exist'],
  ['2024-03-10 25:00:00', 'a time of day that does not exist'],
  ['2024-03-10 14:05 CST', 'names no single offset'],
  ['2024-03-10T14:05:00+25:00', 'names no single offset'],
  ['Mar 10 14:05:00', 'it has no year'],
  ['10 Mar 14:05', 'not a time'],
  ['14:05', 'it has no date'],
  ['1 jui 2024', 'not a time'],
  [{ $date: 1 }, 'name a field within it'],
  ['2024-03-10 and more', 'not a time'],
  ['1.71008E+12', 'has lost its digits'],
  ['45361.5', "a spreadsheet's days"],
  ['01/02/2024', 'the day or the month first'],
  ['24/03/10', 'the year or the month first'],
  ['', 'is missing'],
  [null, 'is missing'],
  [true, 'is not a time'],
])('refuses %j', (value, reason) => {
  expect(() => read(value)).toThrow(reason);
});

test('agrees with Date on any ISO time', () => {
  const date = fc.date({ min: new Date('0000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  fc.assert(
    fc.property(date, (time) => {
      expect(read(time.toISOString())).toBe(time.toISOString());
      expect(read(time.toISOString().replace('Z', ' UTC'))).toBe(time.toISOString());
    }),
    { numRuns: 500 },
  );
});

test.each(['America/Los_Angeles', 'Australia/Lord_Howe', 'Pacific/Apia'])(
  'agrees with Temporal around the changes of the clocks in %s',
  (timeZone) => {
    const reader = new TimeReader({ timeZone });
    let change = Temporal.Instant.from('2011-01-01T00:00Z').toZonedDateTimeISO(timeZone);
    for (let count = 0; count < 4; count++) {
      change = change.getTimeZoneTransition('next')!;
      for (let minutes = -90; minutes <= 90; minutes += 15) {
        const shown = change.toPlainDateTime().add({ minutes });
        expect(reader.read(shown.toString())).toBe(shown.toZonedDateTime(timeZone).epochMilliseconds);
      }
    }
    expect(reader.notes.join()).toMatch(/showed twice.*skipped/);
  },
);

test('a column of years needs a format', () => {
  expect(read(2024, { format: '%Y' })).toBe('2024-01-01T00:00:00.000Z');
});

test('reads a time the same, whichever came before it', () => {
  const outcome = (reader: TimeReader, text: string) => {
    try {
      return reader.read(text);
    } catch (error) {
      return (error as Error).message;
    }
  };
  const date = fc.constantFrom('10.03.2024 ', '3/13/2024, ', '10/Mar/24:', 'Sun Mar 10 ', '2024/03/10T');
  const clock = fc.stringMatching(/^[0-2x]?[0-49]:[056]\d(:[056]\d(\.\d)?)?$/);
  const rest = fc.constantFrom('', ' AM', 'pm', ' p.m. EST', ' -0700', '+01:00', ' 2024', ' PDT 2024');
  fc.assert(
    fc.property(date, fc.array(clock, { minLength: 8 }), rest, (before, clocks, after) => {
      const reader = new TimeReader();
      for (const text of clocks.map((middle) => before + middle + after)) {
        expect(outcome(reader, text)).toBe(outcome(new TimeReader(), text));
      }
    }),
    { numRuns: 500 },
  );
});

test('one date settles the order of day and month, and one against it is an error', () => {
  const reader = new TimeReader();
  expect([reader.learn('02/02/2024'), reader.learn('02/13/2024')]).toEqual([false, true]);
  expect(iso(reader.read('01/02/2024'))).toBe('2024-01-02T00:00:00.000Z');
  expect(() => reader.read('13/02/2024')).toThrow('another order');
});

test('says which unit it found, is not misled by a placeholder, and refuses another unit', () => {
  const reader = new TimeReader();
  for (const value of [0, 1710079500000, 1710079501000]) reader.learn(value);
  expect([reader.read(0), reader.read(1710079500000)]).toEqual([0, 1710079500000]);
  expect(reader.notes).toEqual(['is read as milliseconds since 1970']);
  expect(() => reader.read(1710079500)).toThrow('looks like seconds since 1970');
});

test('a bad pattern says what is wrong with it', () => {
  expect(() => new TimeReader({ format: 'yyyy-mm-dd HH:mm' })).toThrow('the minute twice');
  expect(() => new TimeReader({ format: '%H:%M' })).toThrow('needs a year');
  expect(() => new TimeReader({ format: '%Y%m%Q' })).toThrow('%Q stands for no part');
});
