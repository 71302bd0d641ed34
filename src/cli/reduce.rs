//! `pnet reduce`: applies the reduction kits, and prints the steps and the net that remains.

use super::analyze::seconds;
use super::input::Input;
use super::output::Output;
use super::{Failure, Outcome};
use crate::algebra::Budget;
use crate::analysis::free_choice::kits::{self, Ending, Reduction, Step};
use crate::diagnostics::wording::{Names, code};
use crate::formats::{self, Annotations, Guards, Target};
use crate::net::{NamedNet, Node};
use serde_json::{Value, json};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Reduce {
    /// The rules to use
    #[arg(long, default_value = "both")]
    kit: Kit,
    #[arg(long, default_value = "text")]
    format: Format,
    /// The time for the reduction; what it has not reached by then remains
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    budget: Duration,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kit {
    /// Macroplaces and structurally implicit places
    Place,
    /// Macrotransitions and structural bypasses
    Transition,
    Both,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The remaining net as .pnet, below the steps as comments
    Text,
    Json,
}

impl Reduce {
    pub fn run(self) -> Outcome {
        let loaded = self.input.load()?;
        self.output.spare(&loaded)?;
        let named = loaded.named();
        let names = loaded.source().names();
        let kit = match self.kit {
            Kit::Place => kits::Kit::Place,
            Kit::Transition => kits::Kit::Transition,
            Kit::Both => kits::Kit::Both,
        };
        let reduction =
            kits::reduce(&named.net, kit, &Budget::new(self.budget)).map_err(|fault| {
                Failure::new(format!(
                    "the rules need an ordinary free-choice net: {}",
                    names.outside(fault)
                ))
            })?;
        let rest = &reduction.remaining;
        let remaining = NamedNet {
            name: named.name.clone(),
            net: Arc::new(rest.net.clone()),
            places: rest
                .places
                .iter()
                .map(|&place| named.places[place].clone())
                .collect(),
            transitions: rest
                .transitions
                .iter()
                .map(|&id| named.transitions[id].clone())
                .collect(),
            ..NamedNet::default()
        };
        let text = formats::export(
            &remaining,
            &Annotations::default(),
            Target::Pnet,
            Guards::MustKeep,
        )
        .map_err(Failure::new)?
        .text;
        self.output.write(&match self.format {
            Format::Text => format!("{}\n{text}", comments(&reduction, names)),
            Format::Json => format!("{}\n", json(&reduction, named, &text)),
        })?;
        Ok(ExitCode::SUCCESS)
    }
}

fn rule(step: &Step) -> &'static str {
    match step {
        Step::Merge(Node::Place(_), _) => "macroplace",
        Step::Merge(Node::Transition(_), _) => "macrotransition",
        Step::Remove(Node::Place(_)) => "implicit place",
        Step::Remove(Node::Transition(_)) => "bypass",
    }
}

fn comments(reduction: &Reduction, names: Names) -> String {
    let step = |(step, number): (&Step, usize)| match step {
        Step::Merge(kept, merged) => {
            format!(
                "// {number}. The {} {} takes in {}.\n",
                rule(step),
                names.one(*kept),
                names.whole().all(merged)
            )
        }
        Step::Remove(node) => format!(
            "// {number}. The {} {} goes.\n",
            rule(step),
            names.one(*node)
        ),
    };
    let ending = match &reduction.ending {
        Ending::Elementary => "What remains is elementary, so the net is live and bounded.".into(),
        Ending::Irreducible => {
            "What remains is irreducible, so no marking makes the net both live and bounded.".into()
        }
        Ending::Unmarked(semiflow) => {
            format!(
                "No rule applies, and the net is not live: the P-semiflow {} has no token.",
                code(&names.sum(semiflow))
            )
        }
        Ending::Stopped => {
            "The budget ended here, so whether the net is live and bounded is unknown.".into()
        }
    };
    reduction
        .steps
        .iter()
        .zip(1..)
        .map(step)
        .chain([format!("// {ending}\n")])
        .collect()
}

fn json(reduction: &Reduction, named: &NamedNet, remaining: &str) -> Value {
    let name = |node: Node| named.label(node).name.as_str();
    let steps = reduction.steps.iter().map(|step| {
        let (kept, removed) = match step {
            Step::Merge(kept, merged) => (Some(name(*kept)), &merged[..]),
            Step::Remove(node) => (None, std::slice::from_ref(node)),
        };
        json!({"rule": rule(step).replace(' ', "_"), "kept": kept, "removed": Value::from_iter(removed.iter().map(|&node| name(node)))})
    });
    let (holds, unmarked) = match &reduction.ending {
        Ending::Unmarked(semiflow) => (
            Some(false),
            Value::from_iter(
                semiflow
                    .iter()
                    .map(|(place, weight)| (name((*place).into()), json!(weight))),
            ),
        ),
        Ending::Stopped => (None, Value::Null),
        ending => (Some(*ending == Ending::Elementary), Value::Null),
    };
    json!({"schema": 1, "steps": Value::from_iter(steps), "live_and_bounded": holds, "unmarked_semiflow": unmarked, "remaining": remaining})
}
