//! `pnet simulate --timed`: runs the evolution equations, and prints or plots the counters.

use super::input::Loaded;
use super::output::Output;
use super::simulate::Format;
use super::{Failure, Outcome, complain};
use crate::algebra::Int;
use crate::analysis::free_choice::{Outside, require_free_choice};
use crate::analysis::timed::{self, Evolution};
use crate::diagnostics::wording::{Names, printable};
use crate::formats::plot;
use crate::net::{Delay, Route, Time, Timing, TransitionId};
use serde_json::{Value, json};
use std::fmt::Write;
use std::process::ExitCode;

const DEFAULT_END: Time = 100;
/// Times in a table, and in the other formats, unless `--every` says otherwise.
const COLUMNS: u64 = 10;
const POINTS: u64 = 1000;
const MOST_VALUES: u64 = 10_000_000;

#[derive(clap::Args)]
#[command(next_help_heading = "Timed runs")]
#[group(skip)]
pub struct Timed {
    /// Run a free-choice net with its delays and routes, and count the firings of the transitions
    /// named, or of all
    #[arg(long, conflicts_with = "steps")]
    pub timed: bool,
    /// The last time to compute [default: 100]
    #[arg(long, value_name = "TIME", requires = "timed", value_parser = clap::value_parser!(u64).range(..1 << 63))]
    until: Option<Time>,
    /// The distance between the times shown [default: one that gives 10 in a table, else at most
    /// 1000]
    #[arg(long, value_name = "TIME", requires = "timed", value_parser = clap::value_parser!(u64).range(1..))]
    every: Option<Time>,
    /// The delay of the transitions that have none [default: 0]
    #[arg(long, value_name = "TIME", requires = "timed")]
    default_delay: Option<Time>,
    #[command(flatten)]
    pub output: Output,
}

struct Counters<'a> {
    names: Names<'a>,
    times: Vec<Time>,
    /// For each transition shown, its counter at each time.
    rows: Vec<(TransitionId, Vec<u64>)>,
    stopped_at: Option<Time>,
}

impl Timed {
    pub fn run(
        &self,
        loaded: &Loaded,
        mut shown: Vec<TransitionId>,
        seed: u64,
        format: Format,
    ) -> Outcome {
        let net = &loaded.named().net;
        let names = loaded.source().names();
        let refused = |fault| {
            let help = if matches!(fault, Outside::Instant(_)) {
                "; give it a `delay`, or use `--default-delay 1`"
            } else {
                ""
            };
            Failure::new(format!(
                "the net cannot run in time: {}{help}",
                names.outside(fault)
            ))
        };
        require_free_choice(net).map_err(refused)?;
        let timing = self.timing(loaded);
        let mut evolution = Evolution::new(net, &timing, seed).map_err(refused)?;
        if shown.is_empty() {
            shown.extend(net.transitions());
        }
        if format == Format::Svg && shown.len() > plot::MOST_SERIES {
            complain(&format!(
                "note: the plot shows the first {} transitions; name others to see them",
                plot::MOST_SERIES
            ));
            shown.truncate(plot::MOST_SERIES);
        }
        let times = self.times(format, shown.len())?;
        let mut rows: Vec<_> = shown.into_iter().map(|id| (id, Vec::new())).collect();
        for &time in &times {
            let counters = evolution.counters_at(time).map_err(|fault| {
                Failure::new(format!(
                    "by time {time}, {}; choose an earlier `--until`",
                    names.outside(fault)
                ))
            })?;
            for (id, row) in rows.iter_mut() {
                row.push(counters[*id]);
            }
        }
        let counters = Counters {
            names,
            times,
            rows,
            stopped_at: evolution.stopped_at(),
        };
        self.output.write(&match format {
            Format::Text => counters.table(),
            Format::Csv => counters.csv(),
            Format::Json => counters.json(),
            Format::Svg => counters.svg(),
        })?;
        Ok(ExitCode::SUCCESS)
    }

    /// What the file says, with the defaults for the rest.
    fn timing(&self, loaded: &Loaded) -> Timing {
        let net = &loaded.named().net;
        let source = loaded.source();
        let mut timing = source
            .model()
            .map(|model| model.timing.clone())
            .unwrap_or_default();
        if let Some(time) = self.default_delay {
            for id in net.transitions() {
                timing.delays.entry(id).or_insert(Delay::Fixed(time));
            }
        }
        let unrouted: Vec<_> = timed::choices(net)
            .filter(|place| !timing.routes.contains_key(place))
            .collect();
        if !unrouted.is_empty() {
            complain(&format!(
                "note: without a `route`, the consumers of {} take turns",
                source.names().all(&unrouted)
            ));
        }
        let in_turn = |place| {
            (
                place,
                Route::Periodic(
                    net.consumers(place)
                        .iter()
                        .map(|arc| arc.transition)
                        .collect(),
                ),
            )
        };
        timing.routes.extend(unrouted.into_iter().map(in_turn));
        timing
    }

    fn times(&self, format: Format, transitions: usize) -> Result<Vec<Time>, Failure> {
        let end = self.until.unwrap_or(DEFAULT_END);
        let every = self.every.unwrap_or(
            end.div_ceil(if format == Format::Text {
                COLUMNS
            } else {
                POINTS
            })
            .max(1),
        );
        let count = end.div_ceil(every);
        if (count + 1).saturating_mul(transitions.max(1) as u64) > MOST_VALUES {
            return Err(Failure::new(format!(
                "that is more than {MOST_VALUES} counters; raise `--every`, or name fewer transitions"
            )));
        }
        Ok((0..count).map(|nth| nth * every).chain([end]).collect())
    }
}

/// Firings begun per unit of time, in the units from 0 to `time`.
fn throughput(count: u64, time: Time) -> f64 {
    count as f64 / (time + 1) as f64
}

/// Four significant digits, or more before the point.
fn rounded(value: f64) -> String {
    let decimals = if value > 0.0 {
        (3 - value.log10().floor() as i32).max(0)
    } else {
        0
    };
    format!("{value:.0$}", decimals as usize)
}

impl Counters<'_> {
    fn overall(&self, row: &[u64]) -> f64 {
        row.last()
            .zip(self.times.last())
            .map_or(0.0, |(&count, &time)| throughput(count, time))
    }

    fn table(&self) -> String {
        let line = |first: String, values: &[u64], last: String| -> Vec<String> {
            [first]
                .into_iter()
                .chain(values.iter().map(u64::to_string))
                .chain([last])
                .collect()
        };
        let rows = self.rows.iter().map(|(id, row)| {
            line(
                printable(&self.names.bare(*id)).into(),
                row,
                rounded(self.overall(row)),
            )
        });
        let lines: Vec<_> = [line("time".into(), &self.times, "throughput".into())]
            .into_iter()
            .chain(rows)
            .collect();
        let width = |column: usize| {
            lines
                .iter()
                .map(|line| line[column].chars().count())
                .max()
                .unwrap_or(0)
                .min(40)
        };
        let widths: Vec<usize> = (0..lines[0].len()).map(width).collect();
        let mut text = String::new();
        for line in &lines {
            _ = write!(text, "{:1$}", line[0], widths[0]);
            for (cell, width) in line.iter().zip(&widths).skip(1) {
                text += &format!("  {cell:>width$}");
            }
            text.push('\n');
        }
        text + &self
            .stopped_at
            .map(|time| format!("the net stops at time {time}\n"))
            .unwrap_or_default()
    }

    /// Names are as in `.pnet`. One that a spreadsheet would take for a formula starts with its
    /// quote.
    fn csv(&self) -> String {
        let field = |id: TransitionId| match self.names.bare(id) {
            name if name.starts_with('"') => format!("\"{}\"", name.replace('"', "\"\"")),
            name => name.into_owned(),
        };
        let fields: Vec<String> = self.rows.iter().map(|&(name, _)| field(name)).collect();
        let mut text = String::from("time,transition,firings,throughput\n");
        for (column, &time) in self.times.iter().enumerate() {
            for (name, (_, row)) in fields.iter().zip(&self.rows) {
                _ = writeln!(
                    text,
                    "{time},{name},{},{}",
                    row[column],
                    rounded(throughput(row[column], time))
                );
            }
        }
        text
    }

    fn json(&self) -> String {
        let integers =
            |values: &[u64]| Value::from_iter(values.iter().map(|&value| json!(Int::from(value))));
        let rows = self.rows.iter().map(|(id, row)| {
            json!({"name": self.names.named.transitions[*id].name, "firings": integers(row), "throughput": self.overall(row)})
        });
        let times = integers(&self.times);
        let stopped_at = self.stopped_at.map(Int::from);
        format!(
            "{}\n",
            json!({"schema": 1, "times": times, "transitions": Value::from_iter(rows), "stopped_at": stopped_at})
        )
    }

    fn svg(&self) -> String {
        let label = |id: TransitionId, row| {
            format!(
                "{}: {} per unit",
                self.names.bare(id),
                rounded(self.overall(row))
            )
        };
        plot::counters(
            &self.times,
            &self
                .rows
                .iter()
                .map(|(id, row)| (label(*id, row), row.clone()))
                .collect::<Vec<_>>(),
        )
    }
}
