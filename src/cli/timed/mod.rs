//! `pnet simulate --timed`: runs a net in time, once or for each value of a constant.

mod counters;
mod results;
mod sweep;
mod table;

use super::input::{Input, Loaded};
use super::output::Output;
use super::simulate::Format;
use super::{Failure, Outcome, complain, progress};
use crate::algebra::Budget;
use crate::analysis::free_choice::Outside;
use crate::analysis::timed::{self, Bound, Measured, Plan};
use crate::diagnostics::wording::Names;
use crate::formats::plot;
use crate::net::{Delay, Ranking, Time, Timing, TransitionId, UNIT, spell_time};
use std::process::ExitCode;

const DEFAULT_END: u64 = 100;
/// Times in a table, and in the other formats, unless `--every` says otherwise.
const COLUMNS: u64 = 10;
const POINTS: u64 = 1000;
const MOST_VALUES: u64 = 10_000_000;
/// About a third of a second. A net that needs more is shown without its bound.
const BOUND_WORK: usize = 300_000_000;

#[derive(clap::Args)]
#[command(next_help_heading = "Timed runs")]
#[group(skip)]
pub struct Timed {
    /// Run the net with its delays and routes, and measure the transitions named, or all
    #[arg(long, conflicts_with = "steps")]
    pub timed: bool,
    /// The last time to compute [default: 100]
    #[arg(long, value_name = "TIME", requires = "timed", value_parser = clap::value_parser!(u64).range(..1 << 63))]
    until: Option<u64>,
    /// The time before the means are measured [default: a tenth of the run]
    #[arg(long, value_name = "TIME", requires = "timed")]
    warm_up: Option<u64>,
    /// The distance between the times shown [default: one that gives 10 in a table, else at most
    /// 1000]
    #[arg(long, value_name = "TIME", requires = "timed", value_parser = clap::value_parser!(u64).range(1..))]
    every: Option<u64>,
    /// The delay of the transitions that have none [default: 0]
    #[arg(long, value_name = "TIME", requires = "timed")]
    default_delay: Option<u64>,
    /// Show the means alone, without the counters over time
    #[arg(long, requires = "timed", conflicts_with = "every")]
    summary: bool,
    /// Run once for each value of a constant: N=1..8, with both ends, or N=1,2,4
    #[arg(long, value_name = "NAME=VALUES", requires = "timed", conflicts_with = "every", value_parser = sweep::parse)]
    sweep: Option<sweep::Sweep>,
    #[command(flatten)]
    pub output: Output,
}

/// What the command line says besides.
pub struct Request<'a> {
    pub transitions: &'a [String],
    pub seed: u64,
    pub format: Format,
}

/// A finished run.
struct Run<'a> {
    names: Names<'a>,
    loaded: &'a Loaded,
    shown: Vec<TransitionId>,
    /// In units, like the options.
    times: Vec<u64>,
    warm_up: Time,
    until: u64,
    measured: Measured,
    bound: Option<Bound>,
}

impl Timed {
    pub fn run(&self, input: &Input, request: &Request) -> Outcome {
        let text = match &self.sweep {
            Some(sweep) => sweep.run(self, input, request)?,
            None => {
                let loaded = input.load()?;
                self.output.spare(&loaded)?;
                let notes = self.notes(&loaded);
                notes
                    .iter()
                    .for_each(|note| complain(&format!("note: {note}")));
                let run = progress::counting(|progress| self.measure(&loaded, request, progress))?;
                if let Some(note) = run.note_on_priorities() {
                    complain(&format!("note: {note}"));
                }
                match (request.format, self.summary) {
                    (Format::Text, true) => run.summary(),
                    (Format::Text, false) => format!("{}\n{}", run.counter_table(), run.summary()),
                    (Format::Json, _) => format!("{}\n", run.json()),
                    (Format::Csv, true) => results::csv(None, [(0, run.figures())]),
                    (Format::Csv, false) => run.counter_csv(),
                    (Format::Svg, true) => run.bars(),
                    (Format::Svg, false) => run.counter_plot(),
                }
            }
        };
        self.output.write(&text)?;
        Ok(ExitCode::SUCCESS)
    }

    fn measure<'a>(
        &self,
        loaded: &'a Loaded,
        request: &Request,
        progress: &dyn Fn(f64),
    ) -> Result<Run<'a>, Failure> {
        let net = &loaded.named().net;
        let names = loaded.source().names();
        let known = crate::ide::game::Names::new(loaded.named());
        let named = request
            .transitions
            .iter()
            .map(|name| known.transition(name));
        let mut shown = named.collect::<Result<Vec<_>, _>>().map_err(Failure::new)?;
        if shown.is_empty() {
            shown.extend(net.transitions());
        }
        let until = self.until.unwrap_or(DEFAULT_END);
        if self.warm_up.is_some_and(|warm_up| warm_up >= until) {
            return Err(Failure::new(format!(
                "the warm-up must end before the run does, at {until}"
            )));
        }
        let ticks = |units: u64| Time::from(units) * UNIT;
        let times = self.times(request.format, shown.len())?;
        let timing = self.timing(loaded);
        let plan = Plan {
            seed: request.seed,
            warm_up: self.warm_up.map_or(ticks(until) / 10, ticks),
            until: ticks(until),
            counted: &shown,
            times: &Vec::from_iter(times.iter().copied().map(ticks)),
        };
        let measured = timed::measure(net, &timing, &plan, progress).map_err(|(time, fault)| {
            let help = match fault {
                Outside::Instant(_) => "give it a `delay`, or use `--default-delay 1`",
                _ => "choose an earlier `--until`",
            };
            Failure::new(format!(
                "by time {}, {}; {help}",
                spell_time(time),
                names.outside(fault)
            ))
        })?;
        let bound = timed::bound(
            net,
            &timing,
            &Budget::unlimited().with_allowance(BOUND_WORK),
        )
        .ok();
        Ok(Run {
            names,
            loaded,
            warm_up: plan.warm_up,
            shown,
            times,
            until,
            measured,
            bound,
        })
    }

    /// What the file says, with the default for the rest.
    fn timing(&self, loaded: &Loaded) -> Timing {
        let mut timing = loaded.source().timing().clone();
        if let Some(units) = self.default_delay {
            for id in loaded.named().net.transitions() {
                timing
                    .delays
                    .entry(id)
                    .or_insert(Delay::Fixed(Time::from(units) * UNIT));
            }
        }
        timing
    }

    fn notes(&self, loaded: &Loaded) -> Vec<String> {
        let source = loaded.source();
        let timing = source.timing();
        let mut notes: Vec<String> = timing
            .departures
            .iter()
            .map(|&each| source.names().departure(each))
            .collect();
        let unrouted: Vec<_> = timed::choices_among_equals(&source.named().net)
            .filter(|place| !timing.routes.contains_key(place))
            .collect();
        if !unrouted.is_empty() {
            notes.push(format!(
                "without a `route`, the consumers of {} take turns",
                source.names().all(&unrouted)
            ));
        }
        notes
    }

    fn times(&self, format: Format, transitions: usize) -> Result<Vec<u64>, Failure> {
        let end = self.until.unwrap_or(DEFAULT_END);
        if self.summary || self.sweep.is_some() {
            return Ok(vec![end]);
        }
        let steps = if format == Format::Text {
            COLUMNS
        } else {
            POINTS
        };
        let every = self.every.unwrap_or(end.div_ceil(steps).max(1));
        let count = end.div_ceil(every);
        if (count + 1).saturating_mul(transitions.max(1) as u64) > MOST_VALUES {
            return Err(Failure::new(format!(
                "that is more than {MOST_VALUES} counters; raise `--every`, or name fewer transitions"
            )));
        }
        Ok((0..count).map(|nth| nth * every).chain([end]).collect())
    }
}

impl Run<'_> {
    fn note_on_priorities(&self) -> Option<String> {
        let Ranking { higher, lower } = self.measured.held_up?;
        let [higher, lower] = [higher, lower].map(|id| self.names.one(id));
        Some(format!(
            "{lower} had to wait for {higher}, which has priority and could not start yet. \
             Priorities hold in a timed run as they do in the verdicts"
        ))
    }
}

/// As many as a plot has colours for, with a note if there are more.
fn plotted<T>(mut series: Vec<T>) -> Vec<T> {
    if series.len() > plot::MOST_SERIES {
        complain(&format!(
            "note: the plot shows the first {} transitions; name others to see them",
            plot::MOST_SERIES
        ));
        series.truncate(plot::MOST_SERIES);
    }
    series
}
