//! `pnet convert`: writes a net in another format.

use super::input::{Input, Properties};
use super::output::Output;
use super::{Failure, Outcome, complain};
use crate::analysis::free_choice;
use crate::diagnostics::wording::Names;
use crate::formats::{self, Annotations, Guards, Target};
use crate::net::{Id, Label, NamedNet};
use crate::{model, syntax::Tree};
use std::process::ExitCode;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Convert {
    /// The format to write [default: that of the output file's ending]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    to: Option<Format>,
    /// Swap places and transitions and turn every arc round; the result has no tokens
    #[arg(long)]
    reverse_dual: bool,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    properties: Properties,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// With families and modules expanded, and without comments
    Pnet,
    Pnml,
    /// Tina's .net
    #[value(alias = "net")]
    Tina,
    Lola,
}

impl Convert {
    pub fn run(mut self) -> Outcome {
        self.input.reading.purpose = formats::Purpose::Copy;
        let by_ending = || clap::ValueEnum::from_str(&self.output.extension()?, true).ok();
        let target = match self.to.or_else(by_ending) {
            Some(Format::Pnet) => Target::Pnet,
            Some(Format::Pnml) => Target::Pnml,
            Some(Format::Tina) => Target::Tina,
            Some(Format::Lola) => Target::Lola,
            None => {
                return Err(Failure::new(
                    "choose a format with `--to`: pnet, pnml, tina or lola",
                ));
            }
        };
        let loaded = self.properties.add_to(self.input.load()?)?;
        self.output.spare(&loaded)?;
        let source = loaded.source();
        let named = match target {
            Target::Pnet => source.drawn(),
            _ => loaded.with_harmless_places(),
        };
        let mut annotations = Annotations {
            timing: source.timing().clone(),
            ..Annotations::of(source.drawn(), source.assertions(), source.model())
        };
        annotations
            .inequalities
            .retain(|place, _| place.index() < named.places.len());
        for &departure in source
            .timing()
            .departures
            .iter()
            .filter(|_| target == Target::Pnet)
        {
            complain(&format!("note: {}", source.names().departure(departure)));
        }
        let exported = match self.reverse_dual {
            true => formats::export(
                &reverse_dual(Names {
                    named,
                    ..source.names()
                })?,
                &Annotations::default(),
                target,
                Guards::MustKeep,
            ),
            false => formats::export(
                named,
                &annotations,
                target,
                if self.input.reading.lossy {
                    Guards::MayDrop
                } else {
                    Guards::MustKeep
                },
            ),
        };
        let exported = exported.map_err(Failure::new)?;
        self.output.write(&exported.text)?;
        if self.reverse_dual {
            complain(
                "note: the reverse dual has only the names and the arcs: no tokens, assertions, delays or routes",
            );
        }
        for note in exported.notes.iter() {
            complain(&format!("note: {note}"));
        }
        if let Some(cause) = why_unreadable(&exported.text) {
            complain(&format!(
                "warning: pnet cannot read what it has written: {cause}"
            ));
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// A net from a short text can be past the limits once it is written out in full.
fn why_unreadable(text: &str) -> Option<String> {
    let read = formats::read_bytes(text.as_bytes()).and_then(|_| formats::detect(text));
    match read {
        Ok(formats::Format::Pnet) => {
            let tree = Arc::new(Tree::parse(text));
            let model = model::build(tree, None, &[], &crate::ide::read_tree);
            model.errors.first().map(|error| error.message.clone())
        }
        Ok(formats::Format::Foreign(format)) => {
            let imported = formats::import(text, format, &formats::ImportOptions::default());
            imported.err().map(|error| error.message)
        }
        Err(error) => Some(error.message),
    }
}

fn reverse_dual(names: Names) -> Result<NamedNet, Failure> {
    let NamedNet {
        name,
        net,
        places,
        transitions,
        ..
    } = names.named;
    free_choice::require_no_guards(net).map_err(|fault| {
        Failure::new(format!(
            "the net has no reverse dual: {}",
            names.outside(fault)
        ))
    })?;
    let visible = |label: &Label| Label {
        is_silent: false,
        is_implicit: false,
        ..label.clone()
    };
    let (places, transitions) = (
        transitions.iter().map(visible).collect(),
        places.iter().map(visible).collect(),
    );
    Ok(NamedNet {
        name: name.clone(),
        net: free_choice::reverse_dual(net).into(),
        places,
        transitions,
        ..NamedNet::default()
    })
}
