//! `--sweep`: a run for each value of a constant. All have the same seed, so they differ by the
//! constant and not by chance.

use super::results::{self, interval};
use super::table::aligned;
use super::{Failure, Format, Input, Request, Run, Timed, complain, plotted, progress};
use crate::analysis::{Options, Property};
use crate::cli::analyze::analyze;
use crate::cli::input::Loaded;
use crate::diagnostics::fixes::Repair;
use crate::diagnostics::wording::printable;
use crate::driver::Scope;
use crate::formats::plot::{self, Line, Series};
use crate::ide::throughput;
use serde_json::{Value, json};
use std::time::Duration;

const MOST_VALUES: usize = 1000;
/// To decide whether the net of one row can get stuck.
const TIME_FOR_EACH: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Sweep {
    name: String,
    values: Vec<i64>,
}

pub fn parse(text: &str) -> Result<Sweep, String> {
    let malformed = || "expected NAME=1..8 or NAME=1,2,4".to_owned();
    let (name, list) = text.rsplit_once('=').ok_or_else(malformed)?;
    let mut values = Vec::new();
    for part in list.split(',') {
        let (first, last) = part.split_once("..").unwrap_or((part, part));
        let [first, last] =
            [first, last].map(|end| end.trim().parse::<i64>().map_err(|_| malformed()));
        let range = first?..=last?;
        if range.is_empty() {
            return Err("the lower end must come first".into());
        }
        values.extend(range.take(MOST_VALUES + 1));
    }
    match values.len() {
        ..=MOST_VALUES => Ok(Sweep {
            name: name.trim().into(),
            values,
        }),
        _ => Err(format!("a sweep has at most {MOST_VALUES} values")),
    }
}

impl Sweep {
    pub fn run(
        &self,
        options: &Timed,
        input: &Input,
        request: &Request,
    ) -> Result<String, Failure> {
        let Sweep { name, values } = self;
        let nets = input.load_each(name, values)?;
        nets.iter()
            .try_for_each(|loaded| options.output.spare(loaded))?;
        for note in options.notes(&nets[0]) {
            complain(&format!("note: {note}"));
        }
        let runs = progress::counting(|progress| {
            let run = |(nth, loaded)| {
                let run = options.measure(loaded, request, &|share| {
                    progress((nth as f64 + share) / values.len() as f64)
                });
                run.inspect_err(|_| complain(&format!("note: with {name} = {}", values[nth])))
            };
            nets.iter()
                .enumerate()
                .map(run)
                .collect::<Result<Vec<_>, _>>()
        })?;
        let faults: Vec<Faults> = nets.iter().map(Faults::of).collect();
        if matches!(request.format, Format::Csv | Format::Svg) {
            for (value, faults) in values.iter().zip(&faults) {
                for remark in faults.remarks() {
                    complain(&format!(
                        "note: with {name} = {value}: {}",
                        printable(&remark)
                    ));
                }
            }
        }
        let each = || values.iter().copied().zip(&runs);
        Ok(match request.format {
            Format::Text => self.table(&runs, &faults),
            Format::Csv => results::csv(
                Some(name),
                each().map(|(value, run)| (value, run.figures())),
            ),
            Format::Json => {
                let with_value = |((value, run), faults): ((i64, &Run), &Faults)| {
                    let mut object = run.json();
                    object["value"] = value.into();
                    object["can_get_stuck"] = json!(faults.can_get_stuck);
                    object["outdated_repair"] = json!(faults.outdated_repair.is_some());
                    object
                };
                format!(
                    "{}\n",
                    json!({"schema": 1, "constant": name, "runs": Value::from_iter(each().zip(&faults).map(with_value))})
                )
            }
            Format::Svg => {
                let series = |label: String| {
                    let point =
                        |(value, run)| Some([value as f64, throughput_of(run, &label)?.mean]);
                    let mut points: Vec<[f64; 2]> = each().filter_map(point).collect();
                    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
                    Series { label, points }
                };
                let series: Vec<_> = plotted(columns(&runs)).into_iter().map(series).collect();
                plot::lines([name, "throughput"], &series, Line::Dots)
            }
        })
    }

    fn table(&self, runs: &[Run], faults: &[Faults]) -> String {
        let columns = columns(runs);
        let header = [&self.name]
            .into_iter()
            .chain(&columns)
            .map(|name| printable(name).into_owned());
        let mut lines = vec![header.collect::<Vec<_>>()];
        let mut remarks = vec![String::new()];
        for ((value, run), faults) in self.values.iter().zip(runs).zip(faults) {
            let cells = columns
                .iter()
                .map(|name| interval(throughput_of(run, name)));
            lines.push([value.to_string()].into_iter().chain(cells).collect());
            let bottleneck = run
                .bound
                .as_ref()
                .and_then(|bound| bound.bottleneck.as_ref());
            let limited = bottleneck.map(|found| {
                format!(
                    "bound set by {}",
                    throughput::supplies(&found.limit, run.names)
                )
            });
            let unsettled = run.drifting().map(|_| "not settled".to_owned());
            let said: Vec<String> = run.stop().map_or_else(
                || limited.into_iter().chain(unsettled).collect(),
                |stop| vec![stop],
            );
            remarks.push([faults.remarks(), said].concat().join("; "));
        }
        let table = aligned(&lines);
        let width = table
            .lines()
            .map(|line| line.chars().count())
            .max()
            .unwrap_or(0);
        let line = |(line, remark): (&str, String)| {
            format!("{line:width$}  {}", printable(&remark))
                .trim_end()
                .to_owned()
                + "\n"
        };
        table.lines().zip(remarks).map(line).collect()
    }
}

/// What a run in time may not show of its net.
struct Faults {
    /// `None` if that is not decided.
    can_get_stuck: Option<bool>,
    outdated_repair: Option<String>,
}

impl Faults {
    fn of(loaded: &Loaded) -> Faults {
        let source = loaded.source();
        let facts = analyze(
            &source.problem(),
            Scope::Deadlock,
            Options::default(),
            TIME_FOR_EACH,
        );
        let can_get_stuck = facts[Property::NeverStuck].value().map(|never| !never);
        let cause = |repair: Repair| match repair.found_for_others() {
            Some(cause) if can_get_stuck == Some(true) => {
                Some(format!("the repair is out of date: {cause}"))
            }
            Some(cause) => Some(format!("the repair may be out of date: {cause}")),
            None => (can_get_stuck == Some(true)).then(|| "the repair is out of date".into()),
        };
        Faults {
            can_get_stuck,
            outdated_repair: source.model().and_then(Repair::of).and_then(cause),
        }
    }

    fn remarks(&self) -> Vec<String> {
        let stuck = match self.can_get_stuck {
            Some(true) => Some("can get stuck".to_owned()),
            Some(false) => None,
            None => Some("not known to be free of deadlock".to_owned()),
        };
        stuck
            .into_iter()
            .chain(self.outdated_repair.clone())
            .collect()
    }
}

/// The transitions of all runs, as a constant may make more of them.
fn columns(runs: &[Run]) -> Vec<String> {
    let mut seen = rustc_hash::FxHashSet::default();
    let names = runs
        .iter()
        .flat_map(|run| run.shown.iter().map(|&id| run.names.bare(id).into_owned()));
    names.filter(|name| seen.insert(name.clone())).collect()
}

fn throughput_of(run: &Run, name: &str) -> Option<crate::analysis::timed::Estimate> {
    let id = run.shown.iter().find(|&&id| run.names.bare(id) == name)?;
    run.measured.throughput[*id]
}
