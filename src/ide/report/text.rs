//! The report for a reader: answers first, then the nodes, then the algebra. Each trace and each
//! invariant is printed once, and referred to elsewhere.

use super::Report;
use crate::analysis::Facts;
use crate::analysis::{
    Evidence, Invariant, PlaceSets, Property, Question, Reason, Semiflows, StructuralBound, Vector,
    Verdict,
};
use crate::diagnostics::wording::{self, Names, count, printable};
use crate::diagnostics::{Run, fixes};
use crate::driver::Scope;
use crate::ide::{design, summary};
use crate::net::{Node, PlaceId, TransitionId};
use rustc_hash::FxHashMap;
use std::io::{BufWriter, Result, Write};

/// A column is padded to its widest cell, but no further than this.
const WIDEST: usize = 40;

pub fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    let names = report.names();
    let mut page = Page {
        report,
        names,
        whole: names.whole(),
        out: BufWriter::new(out),
        cited: Cited::default(),
        timeless: report
            .source
            .ignores_time()
            .then(|| report.facts.whatever_the_time(&report.source.problem())),
    };
    page.write()?;
    page.out.flush()
}

struct Page<'a, 'o> {
    report: &'a Report<'a>,
    names: Names<'a>,
    /// For vectors, which are results in their own right and are never cut short.
    whole: Names<'a>,
    out: BufWriter<&'o mut dyn Write>,
    cited: Cited<'a>,
    /// For a net whose time is ignored, the facts that time cannot change.
    timeless: Option<Facts>,
}

/// The invariants that the page has referred to, as `I1`, `I2` and so on.
#[derive(Default)]
struct Cited<'a> {
    invariants: Vec<&'a Invariant>,
    numbers: FxHashMap<&'a Vector<PlaceId>, usize>,
    /// Thousands of places may share one large invariant, which is hashed only once.
    addresses: FxHashMap<*const Invariant, usize>,
    /// The first verdict that showed each trace or vector.
    owners: FxHashMap<String, String>,
    /// Those that are too long for a line, each with its owner.
    runs: Vec<(String, Run)>,
}

impl<'a> Cited<'a> {
    fn invariant(&mut self, invariant: &'a Invariant) -> String {
        let number = self.addresses.entry(invariant).or_insert_with(|| {
            *self.numbers.entry(&invariant.weights).or_insert_with(|| {
                self.invariants.push(invariant);
                self.invariants.len()
            })
        });
        format!("I{number}")
    }

    fn grounds(&mut self, names: Names, owner: &str, verdict: &'a Verdict) -> String {
        match (verdict.method(), verdict.evidence()) {
            (Some(method), Some(Evidence::Invariant(invariant)))
                if !invariant.weights.is_empty() =>
            {
                format!("{}: {}", wording::method(method), self.invariant(invariant))
            }
            (_, Some(evidence)) if is_long(evidence) => {
                let first = self
                    .owners
                    .entry(names.evidence(evidence).unwrap_or_default())
                    .or_insert(owner.into());
                let noun = match evidence {
                    Evidence::Repetition(_) => "firing counts",
                    _ => "trace",
                };
                if first != owner {
                    return format!("the same {noun} as for {first}");
                }
                let run = Run::of(verdict).filter(|run| names.cuts_short(run));
                self.runs.extend(run.map(|run| (owner.to_owned(), run)));
                names.grounds(verdict)
            }
            _ => names.grounds(verdict),
        }
    }
}

fn is_long(evidence: &Evidence) -> bool {
    matches!(evidence, Evidence::Pump { .. })
        || matches!(evidence, Evidence::Repetition(counts) if !counts.is_empty())
        || evidence.trace().is_some_and(|trace| !trace.is_empty())
}

impl<'a> Page<'a, '_> {
    fn write(&mut self) -> Result<()> {
        let report = self.report;
        let facts = self.report.facts;
        let whole = self.whole;
        let title = report
            .named()
            .name
            .as_deref()
            .map_or("Net".into(), |name| format!("Net {}", printable(name)));
        writeln!(self.out, "{title}: {}", summary::size(&report.named().net))?;
        if report.source.ignores_time() {
            writeln!(
                self.out,
                "Answers marked * hold if time is ignored, and the others whatever the time."
            )?;
        }
        if report.shows(Scope::Everything) {
            self.verdicts()?;
        }
        match report.scope {
            Scope::Assertions => self.assertions()?,
            Scope::StateSpace => self.state_space()?,
            _ => {}
        }
        if report.shows(Scope::Bounds) {
            self.places()?;
        }
        if report.shows(Scope::Everything) {
            self.transitions()?;
        }
        for (owner, run) in std::mem::take(&mut self.cited.runs) {
            let (title, steps) = self.names.step_by_step(&run);
            self.lines(&format!("For {owner}, {title}"), steps.into_iter())?;
        }
        self.invariants()?;
        let equation = |flow: &Vector<PlaceId>| whole.equation(flow, None);
        let sum = |flow: &Vector<TransitionId>| whole.sum(flow);
        if report.scope == Scope::Flows {
            writeln!(
                self.out,
                "Rank: {}",
                facts.rank.map_or("unknown".into(), |rank| rank.to_string())
            )?;
            self.basis("P-flow basis", facts.p_flows.as_deref(), equation)?;
            self.basis("T-flow basis", facts.t_flows.as_deref(), sum)?;
        }
        if report.shows(Scope::PSemiflows) {
            let numbers = std::mem::take(&mut self.cited.numbers);
            let show = |flow: &Vector<PlaceId>| {
                numbers
                    .get(flow)
                    .map_or_else(|| equation(flow), |number| format!("I{number}"))
            };
            self.semiflows("P-semiflows", facts.p_semiflows.as_deref(), show)?;
        }
        if report.shows(Scope::TSemiflows) {
            self.semiflows("T-semiflows", facts.t_semiflows.as_deref(), sum)?;
        }
        if report.shows(Scope::Everything) {
            let congruences = facts.congruences.iter().flat_map(|found| &found.list);
            let rows: Vec<_> = congruences
                .map(|each| vec![whole.congruence(each)])
                .collect();
            self.table("Invariants modulo a number", rows.into_iter())?;
            self.sets("siphons", facts.siphons.as_deref(), |siphon| {
                match facts.can_empty.get(siphon) {
                    Some(true) => " (can run empty)",
                    Some(false) => " (never empty)",
                    None => "",
                }
            })?;
            self.sets("traps", facts.traps.as_deref(), |_| "")?;
            for design::Item(head, rest, list) in design::of_net(facts, self.names, whole) {
                self.lines(&format!("{head}{rest}"), list.into_iter())?;
            }
        }
        Ok(())
    }

    fn verdicts(&mut self) -> Result<()> {
        let report = self.report;
        let facts = self.report.facts;
        let names = self.names;
        self.properties("Behaviour", summary::behaviour(facts))?;
        // A net that starts in a source and has an end may well be meant as a workflow.
        let net = &report.source.named().net;
        let has_source = net.places().any(|place| net.producers(place).is_empty());
        if let Some(reason) = report.why_not_applicable(Property::Sound.into())
            && (has_source && !facts.ends.is_empty() || !facts.endings.is_empty())
        {
            writeln!(self.out, "\nSoundness {reason}")?;
        }
        self.state_space()?;
        self.assertions()?;
        report.with_context(|context| {
            let Some(cuts) = context.cuts() else {
                return Ok(());
            };
            let title = format!(
                "Suggested places, with which invariants show {}",
                context.gains(&cuts.gains, names.limit)
            );
            self.lines(
                &title,
                fixes::declarations(context)
                    .into_iter()
                    .map(|(_, text)| text),
            )
        })?;
        self.properties("Structure", summary::structure(facts))?;
        writeln!(self.out)?;
        if let Some(classes) = &facts.classes {
            writeln!(self.out, "Class: {}", summary::classes(classes).join(", "))?;
        }
        for (head, rest) in summary::rank(facts, names) {
            writeln!(self.out, "{head}{rest}")?;
        }
        Ok(())
    }

    /// An answer, with a mark if time could change it.
    fn answer(&self, of: impl Fn(&Facts) -> String) -> String {
        let answer = of(self.report.facts);
        let is_timeless = self
            .timeless
            .as_ref()
            .is_none_or(|facts| of(facts) == answer);
        answer + if is_timeless { "" } else { "*" }
    }

    fn state_space(&mut self) -> Result<()> {
        writeln!(
            self.out,
            "\nReachable markings: {}",
            self.answer(summary::markings)
        )
    }

    fn assertions(&mut self) -> Result<()> {
        let report = self.report;
        let row = |(index, verdict)| {
            let text = match report.id_of(index) {
                Some(id) => printable(id).into_owned(),
                None => report.source.assertion_text(index),
            };
            let grounds = report.why_not_applicable(Question::Claim(index));
            let mut grounds = grounds.unwrap_or_else(|| {
                self.cited
                    .grounds(self.names, &wording::code(&text), verdict)
            });
            if let Some(value) = report.facts.values.get(&index) {
                grounds += &format!(
                    "; {}",
                    wording::value(&report.source.assertions()[index].claim, value)
                );
            }
            vec![
                text,
                self.answer(|facts| summary::claim_state(&facts.claims[index]).into()),
                grounds,
            ]
        };
        let rows: Vec<_> = report.facts.claims.iter().enumerate().map(row).collect();
        self.table("Assertions", rows.into_iter())
    }

    fn properties(
        &mut self,
        title: &str,
        all: impl IntoIterator<Item = (&'static str, &'a Verdict)>,
    ) -> Result<()> {
        let applying = all
            .into_iter()
            .filter(|(_, verdict)| **verdict != Verdict::Unknown(Reason::NotApplicable));
        let row = |(name, verdict): (&str, &'a Verdict)| {
            let property =
                Property::all().find(|&each| std::ptr::eq(&self.report.facts[each], verdict));
            vec![
                name.into(),
                self.answer(|facts| yes_no(property.map_or(verdict, |each| &facts[each]))),
                self.cited.grounds(self.names, name, verdict),
            ]
        };
        let rows: Vec<_> = applying.map(row).collect();
        self.table(title, rows.into_iter())
    }

    fn invariants(&mut self) -> Result<()> {
        let whole = self.whole;
        let row = |(invariant, number): (&Invariant, usize)| {
            vec![format!("I{number}"), whole.bare_invariant(invariant, None)]
        };
        let invariants = std::mem::take(&mut self.cited.invariants);
        self.table("Invariants", invariants.into_iter().zip(1..).map(row))
    }

    fn places(&mut self) -> Result<()> {
        let report = self.report;
        let names = self.names;
        let all = report.shows(Scope::Everything);
        let rows = report.places().into_iter().map(|place| {
            let facts = &report.facts.places[place];
            let (structural, proof) = match &facts.structural_bound {
                Some(StructuralBound::Finite(bound, proof)) => {
                    (bound.to_string(), self.cited.invariant(proof))
                }
                Some(StructuralBound::Unbounded(_)) => ("none".into(), String::new()),
                None => ("unknown".into(), String::new()),
            };
            let initial = report.named().net.initial()[place];
            let mut row = vec![names.labelled(place).into_owned(), initial.to_string()];
            if all {
                row.extend([
                    self.answer(|all| summary::bound(&all.places[place], initial)),
                    self.answer(|all| yes_no(&all.places[place].implicit)),
                ]);
            }
            row.extend([structural, proof]);
            row
        });
        let rows: Vec<_> = rows.collect();
        let behaviour: &[&str] = if all { &["bound", "implicit"] } else { &[] };
        self.table(
            "Places",
            header(
                &[
                    &["name", "initial"],
                    behaviour,
                    &["structural bound", "proof"],
                ]
                .concat(),
            )
            .chain(rows),
        )
    }

    fn transitions(&mut self) -> Result<()> {
        let report = self.report;
        let names = self.names;
        let is_sound = report.facts[Property::Sound].holds();
        let rows = report
            .facts
            .transitions
            .entries()
            .map(|(transition, facts)| {
                let firings = match &facts.firing_bound {
                    Some(StructuralBound::Finite(bound, _)) => bound.to_string(),
                    Some(StructuralBound::Unbounded(_)) => "unbounded".into(),
                    None => "unknown".into(),
                };
                let cause = match facts.dead_after {
                    Some(root) => format!("dead because {} is", names.one(root)),
                    None if facts.dead.holds() => {
                        self.cited
                            .grounds(names, &names.one(transition), &facts.dead)
                    }
                    None => String::new(),
                };
                let live = (!is_sound)
                    .then(|| self.answer(|all| yes_no(&all.transitions[transition].live)));
                [
                    names.labelled(transition).into_owned(),
                    self.answer(|all| yes_no(&all.transitions[transition].dead)),
                ]
                .into_iter()
                .chain(live)
                .chain([firings, cause])
                .collect()
            });
        let rows: Vec<_> = rows.collect();
        let titles: &[&str] = if is_sound {
            &["name", "dead", "firing bound"]
        } else {
            &["name", "dead", "live", "firing bound"]
        };
        self.table("Transitions", header(titles).chain(rows))
    }

    fn basis<I>(
        &mut self,
        title: &str,
        basis: Option<&Vec<Vector<I>>>,
        show: impl Fn(&Vector<I>) -> String,
    ) -> Result<()> {
        let extent = basis.map_or(wording::reason(Reason::Budget).into(), |basis| {
            count(basis.len(), "vector")
        });
        self.lines(
            &format!("{title}: {extent}"),
            basis.into_iter().flatten().map(show),
        )
    }

    fn semiflows<I: Into<Node>>(
        &mut self,
        title: &str,
        found: Option<&Semiflows<I>>,
        show: impl Fn(&Vector<I>) -> String,
    ) -> Result<()> {
        let Some(found) = found else {
            return self.lines(
                &format!("Minimal {title}: {}", wording::reason(Reason::Budget)),
                std::iter::empty(),
            );
        };
        let cut = if found.complete {
            String::new()
        } else {
            format!(" ({} listed)", found.vectors.len())
        };
        self.lines(
            &format!("Minimal {title}: {}{cut}", summary::how_many(found)),
            found.vectors.iter().map(show),
        )
    }

    fn sets(
        &mut self,
        title: &str,
        found: Option<&PlaceSets>,
        remark: impl Fn(&[PlaceId]) -> &'static str,
    ) -> Result<()> {
        let Some(found) = found else { return Ok(()) };
        let whole = self.whole;
        let extent = if found.complete { "" } else { "at least " };
        let show = |set: &Vec<PlaceId>| {
            set.iter()
                .map(|&place| whole.bare(place))
                .collect::<Vec<_>>()
                .join(", ")
                + remark(set)
        };
        self.lines(
            &format!("Minimal {title}: {extent}{}", found.sets.len()),
            found.sets.iter().map(show),
        )
    }

    fn lines(&mut self, title: &str, mut lines: impl Iterator<Item = String>) -> Result<()> {
        writeln!(self.out, "\n{title}")?;
        lines.try_for_each(|line| writeln!(self.out, "  {}", printable(&line)))
    }

    fn table(&mut self, title: &str, rows: impl Iterator<Item = Vec<String>>) -> Result<()> {
        let rows: Vec<_> = rows.collect();
        let Some(columns) = rows.iter().map(Vec::len).max() else {
            return Ok(());
        };
        let width = |column| {
            rows.iter()
                .filter_map(|row| Some(row.get(column).map(String::as_str)?.chars().count()))
                .max()
        };
        let widths: Vec<_> = (0..columns)
            .map(|column: usize| width(column).unwrap_or(0).min(WIDEST))
            .collect();
        let line = |row: &Vec<String>| {
            let cells = row
                .iter()
                .zip(&widths)
                .map(|(cell, width)| format!("{cell:width$}  "));
            cells.collect::<String>().trim_end().to_string()
        };
        self.lines(title, rows.iter().map(line))
    }
}

fn header(titles: &[&str]) -> impl Iterator<Item = Vec<String>> + use<> {
    std::iter::once(titles.iter().map(ToString::to_string).collect())
}

fn yes_no(verdict: &Verdict) -> String {
    summary::answer(verdict).into()
}
