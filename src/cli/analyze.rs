//! `pnet analyze`: the report on one net.

use super::input::{Input, Properties};
use super::{Failure, Outcome, complain, print, progress};
use crate::algebra::Budget;
use crate::analysis::{Facts, Memory, Options, Problem, Property, Reason, Verdict};
use crate::diagnostics::Source;
use crate::diagnostics::wording::list;
use crate::driver::{self, Patience, Progress, Scope};
use crate::ide::{Report, settings};
use std::cell::OnceCell;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Analyze {
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Compute and print this section and nothing else
    #[arg(long, value_enum, value_name = "SECTION")]
    only: Option<Section>,
    /// The most minimal semiflows of each kind to list
    #[arg(long, value_name = "N", default_value_t = Options::default().max_semiflows)]
    max_semiflows: usize,
    /// The time for the whole run; what is open at its end is reported as unknown [default: 10, but
    /// a report in text ends soon after its main verdicts]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    budget: Option<Duration>,
    /// Decide by structure alone, and fire no transition
    #[arg(long)]
    no_search: bool,
    /// Also write the evidence to this file, for `pnet verify`
    #[arg(long, value_name = "OUT")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    properties: Properties,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Section {
    /// The rank, and bases of the P-flows and T-flows
    Flows,
    /// The minimal P-semiflows
    PSemiflows,
    /// The minimal T-semiflows
    TSemiflows,
    /// The structural bound of every place, with its proof
    Bounds,
    /// Deadlock, liveness, bounds, dead transitions and assertions; the rest may be left unknown
    Verdicts,
    /// The assertions; the run ends when they are decided
    Assertions,
    /// The number of reachable markings
    StateSpace,
}

const DEFAULT_BUDGET: Duration = Duration::from_secs(10);
/// How long a reader waits for the lesser verdicts.
const AFTER_THE_MAIN: Duration = Duration::from_millis(700);
const TIME_TO_REPORT_A_NODE: Duration = Duration::from_nanos(600);

impl Analyze {
    pub fn run(mut self, started: Instant) -> Outcome {
        if matches!(self.format, Format::Json) || self.certificate.is_some() {
            self.input.reading.purpose = crate::formats::Purpose::Record;
        }
        let budget = self.budget.unwrap_or(DEFAULT_BUDGET);
        self.input.reading.time = Some(budget);
        let loaded = self.properties.add_to(self.input.load()?)?;
        self.certificate
            .iter()
            .try_for_each(|path| loaded.refuse_to_overwrite(path))?;
        let scope = match self.only {
            None => Scope::Report,
            Some(Section::Assertions) => Scope::Assertions,
            Some(Section::StateSpace) => Scope::StateSpace,
            Some(Section::Flows) => Scope::Flows,
            Some(Section::PSemiflows) => Scope::PSemiflows,
            Some(Section::TSemiflows) => Scope::TSemiflows,
            Some(Section::Bounds) => Scope::Bounds,
            Some(Section::Verdicts) => Scope::Verdicts,
        };
        let problem = loaded.source().problem();
        let options = Options {
            search: !self.no_search,
            max_semiflows: self.max_semiflows,
        };
        // A certificate needs a few programs of its own.
        let reserve = if self.certificate.is_some() {
            budget / 10
        } else {
            Duration::ZERO
        };
        let nodes = problem.net.place_count() + problem.net.transition_count();
        let to_report = (TIME_TO_REPORT_A_NODE * nodes as u32).min(budget / 10);
        let time = (budget - reserve - to_report).saturating_sub(started.elapsed());
        let is_read_now = scope == Scope::Report
            && matches!(self.format, Format::Text)
            && self.budget.is_none()
            && !self.no_search
            && self.certificate.is_none();
        let main_known = OnceCell::new();
        let is_enough = |facts: &Facts| {
            has_main_verdicts(facts)
                && main_known.get_or_init(Instant::now).elapsed() > AFTER_THE_MAIN
        };
        let patience = is_read_now.then_some(Patience {
            is_enough: &is_enough,
            for_describing: 3 * AFTER_THE_MAIN,
        });
        let mut facts = analyze_until(
            &problem,
            scope,
            options,
            &Budget::new(time),
            patience.as_ref(),
        );
        if let Some(path) = &self.certificate {
            let budget = Budget::new(reserve);
            let timeless = loaded
                .source()
                .ignores_time()
                .then(|| facts.whatever_the_time(&problem));
            let mut certificate = crate::certificate::write(
                loaded.source().drawn(),
                &problem,
                timeless.as_ref().unwrap_or(&facts),
                crate::diagnostics::wording::method,
                &budget,
            );
            if scope == Scope::Assertions {
                crate::certificate::keep_assertions(&mut certificate, &problem);
            }
            let text = serde_json::to_vec(&certificate).map_err(std::io::Error::from);
            text.and_then(|text| super::replace::replace_file(path, &text))
                .map_err(|error| {
                    Failure::new(format!("cannot write {}: {error}", path.display()))
                })?;
        }
        if let Source::Imported(file) = loaded.source()
            && let Some(net) = file.first_case.clone()
        {
            let time = budget.saturating_sub(started.elapsed());
            facts.adopt_soundness(analyze(
                &Problem {
                    net,
                    ..problem.clone()
                },
                scope,
                options,
                time,
            ));
        }
        let report = Report {
            source: loaded.source(),
            facts: &facts,
            scope,
        };
        print(|out| match self.format {
            Format::Text => report.write_text(out),
            Format::Json => report.write_json(out),
        })?;
        let left_open = report.left_open();
        if is_read_now && started.elapsed() > AFTER_THE_MAIN && !left_open.is_empty() {
            complain(&format!(
                "\nnote: a longer search might decide {}; give it time with `--budget {}`",
                list(left_open.into_iter(), 8),
                if started.elapsed() < budget / 2 {
                    10
                } else {
                    60
                }
            ));
        }
        // The process ends next, which frees all this much faster than dropping it would.
        std::mem::forget((loaded, problem, facts));
        Ok(ExitCode::SUCCESS)
    }
}

fn has_main_verdicts(facts: &Facts) -> bool {
    use Property::*;
    let main = [
        DeadlockFree,
        NeverStuck,
        Live,
        QuasiLive,
        Bounded,
        Safe,
        Sound,
        CanAlwaysEnd,
    ];
    let mut verdicts = main
        .iter()
        .map(|&property| &facts[property])
        .chain(&facts.claims);
    verdicts.all(|verdict| *verdict != Verdict::Unknown(Reason::Budget))
}

pub fn analyze(problem: &Problem, scope: Scope, options: Options, time: Duration) -> Facts {
    analyze_until(problem, scope, options, &Budget::new(time), None)
}

/// With a progress bar.
pub fn analyze_until(
    problem: &Problem,
    scope: Scope,
    options: Options,
    budget: &Budget,
    patience: Option<&Patience>,
) -> Facts {
    progress::showing(budget.remaining().unwrap_or_default(), |show| {
        let progress = |progress: Progress| {
            if let Progress::Step(step) = progress {
                show(step);
            }
        };
        let memory = &mut Memory::default();
        driver::analyze_until(problem, scope, options, budget, memory, &progress, patience)
    })
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    settings::seconds(text.parse().unwrap_or(f64::NAN))
}
