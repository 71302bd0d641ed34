//! Rechecks a certificate against a net, with integer arithmetic and the plain firing rule alone.
//!
//! Each entry is checked, rejected, or left as it is stated because it rests on a theorem or on a
//! search that is too large to repeat. A proof that assumes an unchecked entry counts as unchecked too.

mod clauses;
mod implicit;
mod inference;
mod liveness;
mod pairs;
mod reduction;
mod refutation;
mod runs;
mod search;
mod vectors;

pub use implicit::check_unmarked;
pub(super) use inference::premises;
pub use reduction::Reduction;

use super::{Certificate, Entry, Proof, Statement, Subject};
use crate::algebra::Int;
use crate::analysis::Problem;
use crate::net::{
    Claim, Ends, Formula, Goal, Id, IdVec, Marking, NamedNet, Net, PlaceId, TransitionId,
};
use serde_json::{Value, json};

#[derive(Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The positions of the entries that could not be rechecked.
    Accepted(Vec<usize>),
    /// What differs between the net and the one that the certificate is about.
    OtherNet(String),
    /// An entry, and what is wrong with it.
    Rejected(usize, Fault),
}

pub type Fault = &'static str;

/// What an entry's own proof comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Checked,
    /// Right if the transitions of this list are dead.
    IfDead(usize),
    /// Right if the transitions that add to this place are dead.
    IfUnsupplied(PlaceId),
    Unchecked,
}

struct Checker<'a> {
    net: &'a Net,
    claims: &'a [Claim],
    /// The net's own, by which a marking is shown to be stuck.
    ends: Ends,
    /// The certificate's, by which it is shown that none is.
    stated_ends: Ends,
    certificate: &'a Certificate,
    /// The table entries that have passed their own checks.
    invariants: Vec<Option<Int>>,
    siphons: Vec<bool>,
    pairs: Option<pairs::Pairs>,
}

pub fn check(named: &NamedNet, problem: &Problem, certificate: &Certificate) -> Outcome {
    if let Some(larger) = problem.with_lemmas() {
        let is_marked = certificate.net.places.iter().any(|place| place.implicit);
        let subject = Subject::of(named, problem, if is_marked { &larger } else { problem });
        return match difference(&subject, &certificate.net) {
            Some(difference) => Outcome::OtherNet(difference),
            None => implicit::unchecked(problem, &larger, certificate).into(),
        };
    }
    let mut subject = Subject::of(named, problem, problem);
    let mut stated_ends = problem.ends();
    // A certificate may leave the places that are only read out of the default final places.
    if problem.finals.is_none()
        && certificate.net.finals == problem.net.sinks()
        && problem.endings.is_empty()
    {
        stated_ends.finals = problem.net.sinks();
    }
    // It may also take the places of a file's final markings for final places, and ignore their
    // counts.
    let marked = problem
        .net
        .places()
        .filter(|&place| stated_ends.may_mark(place));
    let is_loose = !problem.endings.is_empty() && certificate.net.endings.is_empty();
    if is_loose {
        stated_ends = Ends {
            finals: marked.collect(),
            exact: Vec::new(),
        };
        subject.endings.clear();
    }
    subject.finals.clone_from(&stated_ends.finals);
    if let Some(difference) = difference(&subject, &certificate.net) {
        return Outcome::OtherNet(difference);
    }
    // Such a proof does not show that each deadlock is one of the exact endings.
    let is_void = |statement: &Statement| matches!(statement, Statement::Property(key) if key == "never_stuck");
    let given =
        |_, statement: &Statement| (is_loose && is_void(statement)).then_some(Status::Unchecked);
    unchecked(problem, stated_ends, certificate, &given).into()
}

/// The positions of the entries that could not be rechecked, or an entry and what is wrong with it.
type Unchecked = Result<Vec<usize>, (usize, Fault)>;

impl From<Unchecked> for Outcome {
    fn from(result: Unchecked) -> Outcome {
        result.map_or_else(
            |(at, fault)| Outcome::Rejected(at, fault),
            Outcome::Accepted,
        )
    }
}

/// `given` overrules what the proof of the entry at a position comes to.
fn unchecked(
    problem: &Problem,
    stated_ends: Ends,
    certificate: &Certificate,
    given: &dyn Fn(usize, &Statement) -> Option<Status>,
) -> Unchecked {
    let mut checker = Checker {
        net: &problem.net,
        claims: &problem.claims,
        ends: problem.ends(),
        stated_ends,
        certificate,
        invariants: vec![None; certificate.weights.len()],
        siphons: vec![false; certificate.place_sets.len()],
        pairs: None,
    };
    let entries = certificate.entries.iter().enumerate();
    let statements: Vec<Statement> = entries
        .clone()
        .map(|(at, entry)| checker.plain(entry).map_err(|fault| (at, fault)))
        .collect::<Result<_, _>>()?;
    let mut statuses = checker.runs(&statements)?;
    for (at, entry) in entries {
        if !matches!(entry.proof, Proof::Run { .. }) {
            statuses[at] = checker
                .entry(&statements[at], entry)
                .map_err(|fault| (at, fault))?;
        }
        statuses[at] = given(at, &statements[at]).unwrap_or(statuses[at]);
    }
    let open = inference::unchecked(&checker, &statements, &statuses)?;
    // An entry that only assumes others is checked as soon as they are.
    let asked = open.iter().filter(|&&at| statuses[at] == Status::Unchecked);
    let asked: Vec<usize> = asked.copied().collect();
    if asked.is_empty() {
        return Ok(open);
    }
    let answers = search::answers(&checker, &statements, &asked);
    for (&at, answer) in asked.iter().zip(answers) {
        match answer {
            Some(holds) if holds == certificate.entries[at].holds => statuses[at] = Status::Checked,
            Some(_) => return Err((at, "the reachable markings show the opposite")),
            None => {}
        }
    }
    inference::unchecked(&checker, &statements, &statuses)
}

/// Adds to the `open` entries of an accepted certificate those that a net in time need not share.
pub fn doubt_for_time(problem: &Problem, certificate: &Certificate, open: &mut Vec<usize>) {
    let entries = &certificate.entries;
    let mut is_open = vec![false; entries.len()];
    for &at in open.iter() {
        is_open[at] = true;
    }
    let mut is_dead = IdVec::filled(false, problem.net.transition_count());
    for (entry, is_open) in entries.iter().zip(&is_open) {
        if let Statement::Dead(id) = entry.statement.plain(&problem.claims) {
            is_dead[id] |= entry.holds && !is_open;
        }
    }
    let is_timeless = |entry: &Entry| {
        let question = entry.statement.question();
        question.is_some_and(|it| it.is_timeless(problem, Some(entry.holds), &|id| is_dead[id]))
    };
    *open =
        Vec::from_iter((0..entries.len()).filter(|&at| is_open[at] || !is_timeless(&entries[at])));
}

fn is_only_token(marking: &Marking, place: PlaceId) -> bool {
    let mut places = marking.entries();
    places.all(|(other, &tokens)| tokens == u64::from(other == place))
}

/// The claims without what their formulas say of a run that ends just before a bare `next`. A
/// certificate may lack that part, and its entries are checked against the whole formula.
fn without_ends(claims: &[Claim]) -> Value {
    fn strip(value: &mut Value, goes_on: &Value) {
        if value["and"][1]["or"][0] == *goes_on && value["and"][2].is_null() {
            *value = value["and"][0].take();
        }
        match value {
            Value::Array(items) => items.iter_mut().for_each(|item| strip(item, goes_on)),
            Value::Object(fields) => fields.values_mut().for_each(|item| strip(item, goes_on)),
            _ => {}
        }
    }
    let mut value = json!(claims);
    strip(&mut value, &json!(Formula::goes_on()));
    value
}

fn difference(ours: &Subject, theirs: &Subject) -> Option<String> {
    let place = ours
        .places
        .iter()
        .zip(&theirs.places)
        .find(|(a, b)| a != b)
        .map(|(place, _)| format!("place {:?}", place.name));
    let transition = || {
        ours.transitions
            .iter()
            .zip(&theirs.transitions)
            .find(|(a, b)| a != b)
            .map(|(own, _)| format!("transition {:?}", own.name))
    };
    let others = [
        (
            ours.places.len() != theirs.places.len(),
            "the number of places",
        ),
        (
            ours.transitions.len() != theirs.transitions.len(),
            "the number of transitions",
        ),
        (ours.finals != theirs.finals, "the final places"),
        (ours.endings != theirs.endings, "the endings"),
        (
            ours.assertions != theirs.assertions
                && without_ends(&ours.assertions) != without_ends(&theirs.assertions),
            "the assertions",
        ),
    ];
    place.or_else(transition).or_else(|| {
        others
            .iter()
            .find(|&&(is_other, _)| is_other)
            .map(|&(_, what)| what.into())
    })
}

fn require(condition: bool, fault: Fault) -> Result<(), Fault> {
    if condition { Ok(()) } else { Err(fault) }
}

fn item<T>(table: &[T], position: usize) -> Result<&T, Fault> {
    table
        .get(position)
        .ok_or("it refers to something that is not there")
}

/// Ids must be in range, and ascending so that none counts twice.
fn ascending<I: Id>(ids: impl Iterator<Item = I> + Clone, count: usize) -> Result<(), Fault> {
    require(
        ids.clone().all(|id| id.index() < count),
        "it names a node that is not there",
    )?;
    require(
        ids.is_sorted_by(|a, b| a < b),
        "its nodes are not in ascending order",
    )
}

const UNFIT: Fault = "its proof is of a kind that cannot show it";

impl Checker<'_> {
    /// The statement, with an assertion that only repeats another statement replaced by that.
    fn plain(&self, entry: &Entry) -> Result<Statement, Fault> {
        match entry.statement {
            Statement::Property(_) => {}
            Statement::Dead(id) | Statement::Live(id) | Statement::FiresAtMost(id, _) => {
                ascending([id].into_iter(), self.net.transition_count())?
            }
            Statement::Implicit(id) | Statement::Bounded(id) | Statement::AtMost(id, _) => {
                ascending([id].into_iter(), self.net.place_count())?
            }
            Statement::Assertion(index) => _ = item(self.claims, index)?,
        }
        Ok(entry.statement.plain(self.claims))
    }

    /// The markings that decide the statement, and whether reaching one makes it hold.
    fn goal(&self, statement: &Statement) -> Option<(Goal, bool)> {
        let net = self.net;
        let goal = match statement {
            Statement::Assertion(index) => return Goal::of_claim(net, &self.claims[*index]),
            Statement::Dead(id) => Goal::enabled(net, *id),
            Statement::Implicit(place) => Goal::blocks(net, *place),
            Statement::AtMost(place, most) => Goal::at_least(&[*place], most + &Int::ONE),
            Statement::Property(key) if key == "deadlock_free" => Goal::deadlock(net),
            Statement::Property(key) if key == "never_stuck" => Goal::stuck(net, &self.stated_ends),
            Statement::Property(key) if key == "safe" => {
                Goal::any(net.places().map(|place| Goal::at_least(&[place], 2.into())))
            }
            _ => return None,
        };
        Some((goal, false))
    }

    fn entry(&mut self, statement: &Statement, entry: &Entry) -> Result<Status, Fault> {
        let net = self.net;
        let tables = self.certificate;
        let holds = entry.holds;
        match (&entry.proof, statement) {
            (Proof::None | Proof::Run { .. }, _) => return Ok(Status::Unchecked),
            // An assertion that a place is bounded repeats the proof of that place's bound.
            (Proof::Refutation(_), Statement::Bounded(_)) => return Ok(Status::Unchecked),
            (&Proof::Weights(position), _) => self.weights(statement, holds, position)?,
            (&Proof::Counts(position), _) => {
                self.counts(statement, holds, item(&tables.counts, position)?)?
            }
            (&Proof::Siphon(position), _) => return self.siphon(statement, holds, position),
            (Proof::Pairs, _) => match &mut self.pairs {
                Some(pairs) => pairs,
                none => none.insert(pairs::Pairs::of(net)?),
            }
            .check(statement, holds)?,
            (&Proof::Pump { prefix, cycle }, _) => {
                return self.pump(statement, holds, self.list(prefix)?, self.list(cycle)?);
            }
            (&Proof::Starved(place), &Statement::Dead(id)) if holds => {
                require(
                    net.pre(id)
                        .iter()
                        .any(|arc| arc.place == place && arc.weight > net.initial()[place]),
                    "the place starts with enough tokens",
                )?;
                return Ok(Status::IfUnsupplied(place));
            }
            (Proof::Live { reductions, by }, Statement::Property(key))
                if holds && key == "live" =>
            {
                liveness::check(net, reductions, by)?
            }
            (Proof::Starved(_) | Proof::Live { .. }, _) => return Err(UNFIT),
            (&Proof::Refutation(position), _) => {
                let proof = item(&tables.refutations, position)?;
                let (goal, reaching_proves) = self.goal(statement).ok_or(UNFIT)?;
                require(holds != reaching_proves, UNFIT)?;
                let dead = self.list(proof.dead)?;
                // A net that cannot deadlock cannot be stuck either.
                let is_stuck =
                    matches!(statement, Statement::Property(key) if key == "never_stuck");
                let weaker = |fault| {
                    if is_stuck {
                        refutation::check(net, &Goal::deadlock(net), proof, dead)
                    } else {
                        Err(fault)
                    }
                };
                refutation::check(net, &goal, proof, dead).or_else(weaker)?;
                return Ok(Status::IfDead(proof.dead));
            }
        }
        Ok(Status::Checked)
    }

    fn list(&self, position: usize) -> Result<&[TransitionId], Fault> {
        let list = item(&self.certificate.transition_lists, position)?;
        require(
            list.iter()
                .all(|id| id.index() < self.net.transition_count()),
            "it names a node that is not there",
        )?;
        Ok(list)
    }
}
