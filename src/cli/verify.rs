//! `pnet verify`: rechecks a certificate against a net.

use super::input::{Properties, shown};
use super::{Failure, Outcome, complain, print};
use crate::certificate::{self, Certificate, Entry, Statement};
use crate::diagnostics::Source;
use crate::diagnostics::wording::count;
use crate::net::{Id, NamedNet};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// How many statements are named for each method, without `--all`.
const NAMED: usize = 8;

#[derive(clap::Args)]
pub struct Verify {
    #[command(flatten)]
    properties: Properties,
    #[command(flatten)]
    input: super::input::Input,
    /// The file that `pnet analyze --certificate` wrote
    certificate: PathBuf,
    /// Name every statement that was not rechecked, and not only the first few of each method
    #[arg(long)]
    all: bool,
    /// Exit with status 1 unless each verdict on a property, and each assertion, was rechecked, and
    /// there is one
    #[arg(long)]
    strict: bool,
}

impl Verify {
    pub fn run(mut self) -> Outcome {
        self.input.reading.purpose = crate::formats::Purpose::Record;
        let loaded = self.properties.add_to(self.input.load()?)?;
        let certificate = read(&self.certificate)?;
        let entries = &certificate.entries;
        let source = loaded.source();
        let is_unmarked = certificate.net.places.iter().all(|place| !place.implicit);
        let ordinary = source.model().filter(|model| {
            let has_more = certificate.net.places.len() > model.own_net().places.len();
            is_unmarked && has_more && model.implicit_places().next().is_some()
        });
        let ordinary = ordinary.map(|model| (model.as_ordinary(), model));
        let named = ordinary
            .as_ref()
            .map_or(source.drawn(), |(ordinary, _)| &ordinary.net);
        let outcome = match &ordinary {
            None => certificate::check(named, &source.problem(), &certificate),
            Some((ordinary, model)) => {
                let declared = named.net.places().zip(&model.places_as_declared);
                let implicit = declared.filter(|&(_, &place)| model.is_implicit(place));
                let implicit: Vec<_> = implicit.map(|(place, _)| place).collect();
                let problem = Source::Model(ordinary).problem();
                certificate::check_unmarked(named, &problem, &implicit, &certificate)
            }
        };
        let mut unchecked = match outcome {
            certificate::Outcome::Accepted(unchecked) => unchecked,
            certificate::Outcome::OtherNet(what) => {
                return Ok(reject(&format!(
                    "the certificate is about another net, which differs in {what}"
                )));
            }
            certificate::Outcome::Rejected(at, fault) => {
                return Ok(reject(&format!(
                    "entry {at}, {}: {fault}",
                    describe(named, &entries[at])
                )));
            }
        };
        if source.ignores_time() {
            certificate::doubt_for_time(&source.problem(), &certificate, &mut unchecked);
        }
        let mut by_method = BTreeMap::<&str, Vec<&Entry>>::new();
        for &at in unchecked.iter() {
            by_method
                .entry(&entries[at].method)
                .or_default()
                .push(&entries[at])
        }
        let is_main = |entry: &&Entry| {
            matches!(
                entry.statement,
                Statement::Property(_) | Statement::Assertion(_)
            )
        };
        let stated = entries.iter().filter(is_main).count();
        let listed = unchecked
            .iter()
            .map(|&at| &entries[at])
            .filter(is_main)
            .count();
        let has_verdict = |index| {
            entries
                .iter()
                .any(|entry| entry.statement == Statement::Assertion(index))
        };
        let open = (0..certificate.net.assertions.len())
            .filter(|&index| !has_verdict(index))
            .count();
        let shortfall = if listed == stated {
            Some("it proves nothing about the net's properties or assertions".into())
        } else if listed > 0 {
            Some(format!(
                "of {} on properties and assertions, {listed} must be taken on trust",
                count(stated, "verdict")
            ))
        } else {
            (open > 0).then(|| format!("it has no verdict on {}", count(open, "assertion")))
        };
        print(|out| {
            writeln!(
                out,
                "accepted: {} of {} statements rechecked",
                entries.len() - unchecked.len(),
                entries.len()
            )?;
            if let Some(shortfall) = &shortfall {
                writeln!(out, "but {shortfall}")?;
            }
            if source.ignores_time() && !unchecked.is_empty() {
                writeln!(
                    out,
                    "the net has time intervals, so only what time cannot change is rechecked"
                )?;
            }
            for (method, entries) in &by_method {
                writeln!(
                    out,
                    "\nnot rechecked, resting on {} ({}):",
                    method.escape_debug(),
                    entries.len()
                )?;
                let (listed, rest) = entries.split_at(if self.all {
                    entries.len()
                } else {
                    entries.len().min(NAMED)
                });
                listed
                    .iter()
                    .try_for_each(|entry| writeln!(out, "  {}", describe(named, entry)))?;
                if !rest.is_empty() {
                    writeln!(out, "  and {} more, which --all names", rest.len())?;
                }
            }
            Ok(())
        })?;
        Ok(match shortfall {
            Some(shortfall) if self.strict => reject(&format!("with --strict, as {shortfall}")),
            _ => ExitCode::SUCCESS,
        })
    }
}

fn read(path: &Path) -> Result<Certificate, Failure> {
    #[derive(serde::Deserialize)]
    struct Header {
        format: String,
        version: u32,
    }
    let fail = |cause: &dyn std::fmt::Display| Failure::new(format!("{}: {cause}", shown(path)));
    let text = crate::formats::read_text(path).map_err(|error| fail(&error.message))?;
    let header: Header = serde_json::from_str(&text)
        .map_err(|error| fail(&format!("this is no certificate: {error}")))?;
    if header.format != certificate::FORMAT {
        return Err(fail(&"this is no certificate: it names another format"));
    } else if header.version != certificate::VERSION {
        return Err(fail(&format!(
            "this certificate has version {}, and this pnet reads version {}",
            header.version,
            certificate::VERSION
        )));
    }
    serde_json::from_str(&text)
        .map_err(|error| fail(&format!("the certificate is damaged: {error}")))
}

fn reject(cause: &str) -> ExitCode {
    complain(&format!("rejected: {cause}"));
    ExitCode::from(1)
}

/// The entry may be damaged, so its nodes need not exist.
fn describe(named: &NamedNet, entry: &Entry) -> String {
    let name = |labels: &[crate::net::Label], index: usize| {
        labels.get(index).map_or_else(
            || format!("node {index}"),
            |label| format!("`{}`", label.name.escape_debug()),
        )
    };
    let place = |id: &crate::net::PlaceId| name(&named.places, id.index());
    let transition = |id: &crate::net::TransitionId| name(&named.transitions, id.index());
    let not = if entry.holds { "" } else { "not " };
    match &entry.statement {
        Statement::Property(key) => format!("{} is {}", key.escape_debug(), entry.holds),
        Statement::Assertion(index) => {
            format!(
                "assertion {} {}",
                index.saturating_add(1),
                if entry.holds { "holds" } else { "fails" }
            )
        }
        Statement::Dead(id) => format!("{} is {not}dead", transition(id)),
        Statement::Live(id) => format!("{} is {not}live", transition(id)),
        Statement::FiresAtMost(id, most) => format!(
            "the firings of {} are {not}limited to {most}",
            transition(id)
        ),
        Statement::Implicit(id) => format!("{} is {not}implicit", place(id)),
        Statement::Bounded(id) => format!("{} is {not}bounded", place(id)),
        Statement::AtMost(id, most) => format!("{} is {not}bounded by {most}", place(id)),
    }
}
