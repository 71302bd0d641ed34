//! The report for a reader: verdicts first, then the nodes, then the algebra.

use super::Report;
use crate::analysis::{PlaceSets, Reason, Scope, Semiflows, StructuralBound, Vector, Verdict};
use crate::diagnostics::wording::{self, Names, count, printable};
use crate::ide::{design, summary};
use crate::net::{Node, PlaceId, TransitionId};
use std::io::{BufWriter, Result, Write};

/// A column is padded to its widest cell, but no further than this.
const WIDEST: usize = 40;

pub fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    let names = report.names();
    let mut page = Page { report, names, whole: names.whole(), out: BufWriter::new(out) };
    page.write()?;
    page.out.flush()
}

struct Page<'a, 'o> {
    report: &'a Report<'a>,
    names: Names<'a>,
    /// For vectors, which are results in their own right and are never cut short.
    whole: Names<'a>,
    out: BufWriter<&'o mut dyn Write>,
}

impl Page<'_, '_> {
    fn write(&mut self) -> Result<()> {
        let (report, facts, whole) = (self.report, self.report.facts, self.whole);
        let title = report.named().name.as_deref().map_or("Net".into(), |name| format!("Net {}", printable(name)));
        writeln!(self.out, "{title}: {}", summary::size(&report.named().net))?;
        if report.shows(Scope::Everything) {
            self.verdicts()?;
        }
        if report.shows(Scope::Bounds) {
            self.places()?;
        }
        if report.shows(Scope::Everything) {
            self.transitions()?;
        }
        let equation = |flow: &Vector<PlaceId>| whole.equation(flow, None);
        let sum = |flow: &Vector<TransitionId>| whole.sum(flow);
        if report.scope == Scope::Flows {
            writeln!(self.out, "Rank: {}", facts.rank.map_or("unknown".into(), |rank| rank.to_string()))?;
            self.basis("P-flow basis", facts.p_flows.as_deref(), equation)?;
            self.basis("T-flow basis", facts.t_flows.as_deref(), sum)?;
        }
        if report.shows(Scope::PSemiflows) {
            self.semiflows("P-semiflows", facts.p_semiflows.as_deref(), equation)?;
        }
        if report.shows(Scope::TSemiflows) {
            self.semiflows("T-semiflows", facts.t_semiflows.as_deref(), sum)?;
        }
        if report.shows(Scope::Everything) {
            self.sets("siphons", facts.siphons.as_deref())?;
            self.sets("traps", facts.traps.as_deref())?;
            for design::Item(head, rest, list) in design::of_net(facts, self.names, whole) {
                self.lines(&format!("{head}{rest}"), list.into_iter())?;
            }
        }
        Ok(())
    }

    fn verdicts(&mut self) -> Result<()> {
        let (report, facts, names) = (self.report, self.report.facts, self.names);
        if let Some(classes) = &facts.classes {
            writeln!(self.out, "Class: {}", summary::classes(classes).join(", "))?;
        }
        for (head, rest) in summary::rank(facts, names) {
            writeln!(self.out, "{head}{rest}")?;
        }
        let row = |(name, verdict): (&str, &Verdict)| vec![name.to_string(), yes_no(verdict), names.grounds(verdict)];
        let applies = |property: &(&str, &Verdict)| *property.1 != Verdict::Unknown(Reason::NotApplicable);
        self.table("Behaviour", summary::behaviour(facts).into_iter().filter(applies).map(row))?;
        let claims = facts
            .claims
            .iter()
            .zip(report.assertions())
            .map(|(verdict, (text, _))| vec![text, summary::claim_state(verdict).into(), names.grounds(verdict)]);
        self.table("Assertions", claims)?;
        let suggestions = report.suggestions().into_iter();
        self.table("Suggested places", suggestions.map(|(place, text)| vec![text, report.gain(place)]))?;
        self.table("Structure", summary::structure(facts).into_iter().filter(applies).map(row))
    }

    fn places(&mut self) -> Result<()> {
        let (report, names) = (self.report, self.names);
        let all = report.shows(Scope::Everything);
        let rows = report.facts.places.entries().map(|(place, facts)| {
            let (structural, proof) = match &facts.structural_bound {
                Some(StructuralBound::Finite(bound, proof)) => (bound.to_string(), names.invariant(proof, Some(place))),
                Some(StructuralBound::Unbounded(_)) => ("none".into(), String::new()),
                None => ("unknown".into(), String::new()),
            };
            let initial = report.named().net.initial()[place];
            let mut row = vec![names.bare(place).into_owned(), initial.to_string()];
            if all {
                row.extend([summary::bound(facts, initial), yes_no(&facts.implicit)]);
            }
            row.extend([structural, proof]);
            row
        });
        let behaviour: &[&str] = if all { &["bound", "implicit"] } else { &[] };
        self.table(
            "Places",
            header(&[&["name", "initial"], behaviour, &["structural bound", "proof"]].concat()).chain(rows),
        )
    }

    fn transitions(&mut self) -> Result<()> {
        let (report, names) = (self.report, self.names);
        let rows = report.facts.transitions.entries().map(|(transition, facts)| {
            let firings = match &facts.firing_bound {
                Some(StructuralBound::Finite(bound, _)) => bound.to_string(),
                Some(StructuralBound::Unbounded(_)) => "unbounded".into(),
                None => "unknown".into(),
            };
            let cause = match facts.dead_after {
                Some(root) => format!("dead because {} is", names.one(root)),
                None if facts.dead.holds() => names.grounds(&facts.dead),
                None => String::new(),
            };
            vec![names.bare(transition).into_owned(), yes_no(&facts.dead), yes_no(&facts.live), firings, cause]
        });
        self.table("Transitions", header(&["name", "dead", "live", "firing bound"]).chain(rows))
    }

    fn basis<I>(
        &mut self,
        title: &str,
        basis: Option<&Vec<Vector<I>>>,
        show: impl Fn(&Vector<I>) -> String,
    ) -> Result<()> {
        let extent = basis.map_or(wording::reason(Reason::Budget).into(), |basis| count(basis.len(), "vector"));
        self.lines(&format!("{title}: {extent}"), basis.into_iter().flatten().map(show))
    }

    fn semiflows<I: Into<Node>>(
        &mut self,
        title: &str,
        found: Option<&Semiflows<I>>,
        show: impl Fn(&Vector<I>) -> String,
    ) -> Result<()> {
        let Some(found) = found else {
            return self.lines(&format!("Minimal {title}: {}", wording::reason(Reason::Budget)), std::iter::empty());
        };
        let cut = if found.complete { String::new() } else { format!(" ({} listed)", found.vectors.len()) };
        self.lines(&format!("Minimal {title}: {}{cut}", summary::how_many(found)), found.vectors.iter().map(show))
    }

    fn sets(&mut self, title: &str, found: Option<&PlaceSets>) -> Result<()> {
        let Some(found) = found else { return Ok(()) };
        let (whole, extent) = (self.whole, if found.complete { "" } else { "at least " });
        let show = |set: &Vec<PlaceId>| set.iter().map(|&place| whole.bare(place)).collect::<Vec<_>>().join(", ");
        self.lines(&format!("Minimal {title}: {extent}{}", found.sets.len()), found.sets.iter().map(show))
    }

    fn lines(&mut self, title: &str, mut lines: impl Iterator<Item = String>) -> Result<()> {
        writeln!(self.out, "\n{title}")?;
        lines.try_for_each(|line| writeln!(self.out, "  {}", printable(&line)))
    }

    fn table(&mut self, title: &str, rows: impl Iterator<Item = Vec<String>>) -> Result<()> {
        let rows: Vec<_> = rows.collect();
        let Some(columns) = rows.iter().map(Vec::len).max() else { return Ok(()) };
        let width =
            |column| rows.iter().filter_map(|row| Some(row.get(column).map(String::as_str)?.chars().count())).max();
        let widths: Vec<_> = (0..columns).map(|column: usize| width(column).unwrap_or(0).min(WIDEST)).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  "));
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
