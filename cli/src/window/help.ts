export const HELP = `Usage: millrace window [FILE...] --time FIELD WINDOW [flags]

Counts and sums rows per key and window of time. Reads CSV, TSV, JSON Lines,
JSON and web servers' logs, also gzipped. A file's rows may be in any order. With
no FILE, or with -, it reads standard input as a live stream, and prints each
window as it closes.

Windows (choose one; a duration D is 250ms, 10s, 5m, 1h or 7d)
  --tumbling D           back to back, D long
  --sliding SIZE/SLIDE   SIZE long, a new one every SLIDE
  --session GAP          per key, until it is silent for more than GAP
  --calendar UNIT        hour, day, week, month, quarter or year, in --tz
  --count N              every N rows of a key, in the order of the input

Figures
  --time FIELD           when the row happened; user.id names a nested field,
                         and DATE,CLOCK two fields that hold it together
  --key FIELD,...        a result for each value of these fields
  --agg LIST             count (the default), and any of sum, avg, min, max,
                         first, last, distinct, count, p50, p99.9 with :FIELD
  --where FIELD=VALUE    only these rows; also FIELD!=VALUE; may be repeated

Time
  --tz ZONE              for --calendar and for times with no offset (UTC)
  --time-format F        s, ms, us, ns or excel for numbers; dmy, mdy or ymd;
                         or a pattern such as '%d/%m/%Y %H:%M'
  --out-of-order D       close a window when a row is D past its end
                         (standard input: 0; files: only at their end)
  --lateness D           keep it D longer, and print it again for each new row
  --late FILE            write rows that come too late here, as JSON Lines

Input and output (detected unless given)
  --input FORMAT         csv, jsonl or json
  --delimiter C          one character, or tab
  --columns A,B,...      the names of the columns, if there is no header
  --decimal MARK         . or ,
  --output FORMAT        jsonl, csv or table (on a terminal table, else jsonl)

Examples
  millrace window quakes.csv --time time --key net --tumbling 1h --agg count,max:mag
  millrace window sales-*.csv.gz --time date --calendar month --tz Europe/Paris \\
    --agg sum:amount --output csv
  millrace window clicks.json --time at --key user.id --session 30m
  tail -f app.jsonl | millrace window --time ts --where level=error \\
    --sliding 5m/1m --out-of-order 10s --agg count,p95:ms
`;
