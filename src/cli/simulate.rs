//! `pnet simulate`: plays the token game, with a given sequence or a seeded random one.

use super::input::Input;
use super::timed::Timed;
use super::{Failure, Outcome, print};
use crate::ide::game::Game;
use crate::ide::steps;
use crate::net::{NamedNet, PlaceId, Tokens, TransitionId};
use crate::syntax::spell;
use serde_json::{Value, json};
use std::io::{self, Write};
use std::process::ExitCode;

const DEFAULT_STEPS: u64 = 20;

#[derive(clap::Args)]
pub struct Simulate {
    #[command(flatten)]
    input: Input,
    /// The transitions to fire, in order, or a trace as pnet has printed it
    #[arg(value_name = "TRANSITION", help_heading = None)]
    sequence: Vec<String>,
    /// Then fire this many at random, or until none can fire [default: 20, or 0 after a sequence]
    #[arg(long, value_name = "N", help_heading = None)]
    steps: Option<u64>,
    /// The same seed gives the same run
    #[arg(long, default_value_t = 0, help_heading = None)]
    seed: u64,
    /// [default: that of the output file's ending, or text]
    #[arg(long, help_heading = None)]
    format: Option<Format>,
    #[command(flatten)]
    timed: Timed,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    /// For timed runs
    Csv,
    /// For timed runs
    Svg,
}

/// The steps of a run, made as they are printed, so that a long one takes no memory.
struct Run<'a> {
    game: Game<'a>,
    named: &'a NamedNet,
    given: Box<dyn Iterator<Item = TransitionId>>,
    random: fastrand::Rng,
    random_steps: u64,
    /// Why the next step could not fire.
    blocked: Option<String>,
}

impl Simulate {
    pub fn run(self) -> Outcome {
        let by_ending = || clap::ValueEnum::from_str(&self.timed.output.extension()?, true).ok();
        let format = self.format.or_else(by_ending).unwrap_or(Format::Text);
        if self.timed.timed {
            let request = super::timed::Request {
                transitions: &self.sequence,
                seed: self.seed,
                format,
            };
            return self.timed.run(&self.input, &request);
        } else if matches!(format, Format::Csv | Format::Svg) || self.timed.output.is_file() {
            return Err(Failure::new(
                "CSV, SVG and `--output` are for timed runs; add `--timed`",
            ));
        }
        let loaded = self.input.load()?;
        let named = loaded.with_harmless_places();
        let given = steps::read(named, &self.sequence)
            .map_err(Failure::new)?
            .into_iter();
        let mut run = Run {
            game: Game::new(named),
            named,
            given: Box::new(given.flat_map(|it| std::iter::repeat_n(it.transition, it.times))),
            random: fastrand::Rng::with_seed(self.seed),
            random_steps: self.steps.unwrap_or(if self.sequence.is_empty() {
                DEFAULT_STEPS
            } else {
                0
            }),
            blocked: None,
        };
        print(|out| {
            if format == Format::Json {
                run.write_json(out)
            } else {
                run.write_text(out)
            }
        })?;
        run.blocked
            .map_or(Ok(ExitCode::SUCCESS), |reason| Err(Failure::new(reason)))
    }
}

impl<'a> Run<'a> {
    fn step(&mut self) -> Option<TransitionId> {
        let transition = self.given.next().or_else(|| {
            self.random_steps = self.random_steps.checked_sub(1)?;
            self.random.choice(self.game.enabled()).copied()
        })?;
        self.blocked = self.game.fire(transition).err();
        self.blocked.is_none().then_some(transition)
    }

    fn count(&self, place: PlaceId) -> (&'a str, Tokens) {
        (&self.named.places[place].name, self.game.marking()[place])
    }

    fn marked(&self) -> Vec<(&'a str, Tokens)> {
        self.named
            .net
            .places()
            .map(|place| self.count(place))
            .filter(|&(_, tokens)| tokens > 0)
            .collect()
    }

    fn changed(&self, transition: TransitionId) -> Vec<(&'a str, Tokens)> {
        self.named
            .net
            .effect(transition)
            .iter()
            .map(|change| self.count(change.place))
            .collect()
    }

    fn enabled(&self) -> Vec<&'a str> {
        let mut enabled = self.game.enabled().to_vec();
        enabled.sort_unstable();
        enabled
            .into_iter()
            .map(|transition| self.named.transitions[transition].name.as_str())
            .collect()
    }

    fn write_text(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let list = |entries: Vec<String>, empty: &str| {
            if entries.is_empty() {
                empty.into()
            } else {
                entries.join(", ")
            }
        };
        let counts = |counts: Vec<(&str, Tokens)>, empty| {
            list(
                counts
                    .into_iter()
                    .map(|(place, tokens)| format!("{} = {tokens}", spell(place)))
                    .collect(),
                empty,
            )
        };
        let width = self
            .named
            .transitions
            .iter()
            .map(|label| spell(&label.name).chars().count())
            .max();
        let width = width.unwrap_or(0).min(32);
        writeln!(out, "initial: {}", counts(self.marked(), "no tokens"))?;
        for number in 1_u64.. {
            let Some(transition) = self.step() else { break };
            let name = spell(&self.named.transitions[transition].name);
            writeln!(
                out,
                "{number:>7}. {name:width$}  {}",
                counts(self.changed(transition), "no change")
            )?;
        }
        writeln!(out, "reached: {}", counts(self.marked(), "no tokens"))?;
        writeln!(
            out,
            "enabled: {}",
            list(
                self.enabled()
                    .into_iter()
                    .map(|name| spell(name).into())
                    .collect(),
                "nothing"
            )
        )
    }

    fn write_json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        // As in the report, an integer that a double cannot hold is a string.
        let number = |tokens: Tokens| {
            if tokens > 1 << 53 {
                json!(tokens.to_string())
            } else {
                json!(tokens)
            }
        };
        let counts = |counts: Vec<(&str, Tokens)>| {
            Value::from_iter(counts.into_iter().map(|(place, n)| (place, number(n))))
        };
        write!(
            out,
            "{{\"schema\":1,\"initial\":{},\"steps\":[",
            counts(self.marked())
        )?;
        let mut separator = "";
        while let Some(transition) = self.step() {
            let name = json!(self.named.transitions[transition].name);
            write!(
                out,
                "{separator}\n{{\"transition\":{name},\"marking\":{}}}",
                counts(self.changed(transition))
            )?;
            separator = ",";
        }
        let marking = counts(self.marked());
        let enabled = json!(self.enabled());
        let blocked = json!(self.blocked);
        writeln!(
            out,
            "\n],\"marking\":{marking},\"enabled\":{enabled},\"blocked\":{blocked}}}"
        )
    }
}
