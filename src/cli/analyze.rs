//! `pnet analyze`: the report on one net.

use super::input::{Input, Properties};
use super::{Failure, Outcome, print, progress};
use crate::algebra::Budget;
use crate::analysis::{Facts, Memory, Options, Problem};
use crate::diagnostics::Source;
use crate::driver::{self, Progress, Scope};
use crate::ide::{Report, settings};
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
    /// The time for the whole run; what is open at its end is reported as unknown
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    budget: Duration,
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

const TIME_TO_REPORT_A_NODE: Duration = Duration::from_nanos(600);

impl Analyze {
    pub fn run(mut self, started: Instant) -> Outcome {
        if matches!(self.format, Format::Json) || self.certificate.is_some() {
            self.input.reading.purpose = crate::formats::Purpose::Record;
        }
        let loaded = self.properties.add_to(self.input.load()?)?;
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
            self.budget / 10
        } else {
            Duration::ZERO
        };
        let nodes = problem.net.place_count() + problem.net.transition_count();
        let to_report = (TIME_TO_REPORT_A_NODE * nodes as u32).min(self.budget / 10);
        let mut facts = analyze(
            &problem,
            scope,
            options,
            (self.budget - reserve - to_report).saturating_sub(started.elapsed()),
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
            text.and_then(|text| crate::formats::replace_file(path, &text))
                .map_err(|error| {
                    Failure::new(format!("cannot write {}: {error}", path.display()))
                })?;
        }
        if let Source::Imported(file) = loaded.source()
            && let Some(net) = file.first_case.clone()
        {
            let time = self.budget.saturating_sub(started.elapsed());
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
        // The process ends next, which frees all this much faster than dropping it would.
        std::mem::forget((loaded, problem, facts));
        Ok(ExitCode::SUCCESS)
    }
}

pub fn analyze(problem: &Problem, scope: Scope, options: Options, time: Duration) -> Facts {
    progress::showing(time, |show| {
        driver::analyze(
            problem,
            scope,
            options,
            &Budget::new(time),
            &mut Memory::default(),
            &|progress| {
                if let Progress::Step(step) = progress {
                    show(step);
                }
            },
        )
    })
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    settings::seconds(text.parse().unwrap_or(f64::NAN))
}
