//! Turns a place with tokens and arcs into one that stands for an inequality, and back.
//!
//! The comment above such a place often has its inequality, with the loops and constants of the text.
//! Otherwise a linear program finds one.

use super::insert::indentation;
use super::lemmas::if_they_hold;
use super::places::values::{Outcome, Values, Variant, badness};
use super::places::writer::{Group, Member, Writer, wrapped_lines};
use super::places::{NewPlace, Numbers, best_guess};
use super::repair::Repair;
use super::{Edit, Fix, Refusal, spell_list};
use crate::algebra::Budget;
use crate::analysis::{Position, inequality_behind};
use crate::diagnostics::wording::code;
use crate::diagnostics::{Aim, Context, Source};
use crate::model::{FileId, Model};
use crate::net::{Linear, PlaceId, Slack};
use crate::syntax::ast::{ExprKind, Place, Statement};
use crate::syntax::{one_line, tokens};
use std::ops::Range;
use std::time::Duration;

/// How the comment of a place with tokens and arcs gives its inequality.
pub const ENFORCES: &str = "A control place that enforces `";
const SLACK_OF: &str = "The slack of the invariant `";
/// Editors ask whenever the cursor moves.
const TIME_FOR_PROGRAMS: Duration = Duration::from_millis(300);

/// A statement of the first file that declares one place, or one in each round of a loop.
struct Declaration<'a> {
    model: &'a Model,
    range: Range<usize>,
    item: &'a Place,
    place: PlaceId,
}

pub fn inequality_in_comment(doc: &str) -> Option<&str> {
    let in_line = |line| {
        [ENFORCES, SLACK_OF]
            .iter()
            .find_map(|opening| str::strip_prefix(line, opening))
    };
    doc.lines().find_map(in_line)?.strip_suffix("`.")
}

/// The same place in its other form. The net stays as it is.
pub fn other_form(context: &Context, place: PlaceId) -> Option<Fix> {
    let model = context.source.model().filter(|model| model.is_complete())?;
    let declaration = Declaration::of(model, place)?;
    let name = code(&context.names.stem(place));
    let keeps_the_net = |after: &Model| is_same(model, after);
    if model.inequalities.contains_key(&place) {
        let title = format!("Write {name} with its tokens and arcs");
        return Fix::safe(title, declaration.with_arcs(context)?).if_it_gives(model, keeps_the_net);
    }
    let fix = |edits| {
        Fix::safe(format!("Write {name} as an inequality"), edits).if_it_gives(model, keeps_the_net)
    };
    let as_commented = declaration.as_commented().and_then(fix);
    as_commented.or_else(|| fix(declaration.as_inequality(context)?))
}

/// The places with tokens and arcs whose arcs are not those of the inequality in their comment.
pub fn unlike_their_comments(model: &Model, places: impl Iterator<Item = PlaceId>) -> Vec<PlaceId> {
    let (places, edits) = as_commented(model, places);
    if places.is_empty() {
        return places;
    }
    let Some(after) = Fix::safe(String::new(), edits).result(model) else {
        return Vec::new();
    };
    // The user may have changed the tokens on purpose.
    let arcs = |model: &Model, place| Slack {
        initial: 0,
        ..Slack::held_by(&model.net.net, place)
    };
    places
        .into_iter()
        .filter(|&place| arcs(model, place) != arcs(&after, place))
        .collect()
}

/// Lets places stand for the inequalities in their comments, which gives them other arcs.
pub fn follow_comments(context: &Context, places: &[PlaceId]) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let stem = context.names.stem(places[0]);
    let family = model
        .net
        .net
        .places()
        .filter(|&place| context.names.stem(place) == stem);
    let (changed, edits) = as_commented(model, family);
    let title = format!("Renew {} from the inequality in its comment", code(&stem));
    match model.is_implicit(places[0]) {
        _ if changed.is_empty() => Err(Refusal::Silent),
        true => if_they_hold(context, Fix::safe(title, edits), places),
        false => Fix::changing_behaviour(title, edits).judged(
            context,
            "the inequality in its comment",
            &Aim::Harmless,
        ),
    }
}

/// Those of the places that have an inequality in their comment, and the edits that put it to use.
fn as_commented(model: &Model, places: impl Iterator<Item = PlaceId>) -> (Vec<PlaceId>, Vec<Edit>) {
    let mut changed = Vec::new();
    let mut edits = std::collections::BTreeMap::new();
    for place in places.filter(|place| !model.inequalities.contains_key(place)) {
        let own = edits.entry(model.places[place].statement);
        if own
            .or_insert_with(|| Declaration::of(model, place)?.as_commented())
            .is_some()
        {
            changed.push(place);
        }
    }
    (changed, edits.into_values().flatten().flatten().collect())
}

fn is_same(before: &Model, after: &Model) -> bool {
    let ends = |model| Source::Model(model).problem().ends();
    before.net.net == after.net.net && ends(before) == ends(after)
}

impl<'a> Declaration<'a> {
    fn of(model: &'a Model, place: PlaceId) -> Option<Self> {
        let statement =
            Some(model.places[place].statement).filter(|span| span.file == FileId::ROOT)?;
        let tree = model.tree();
        let entry = &tree.entries()[tree.entry_at(statement.range().start)?];
        let Statement::Places {
            places,
            arcs,
            inequality,
            ..
        } = &*entry.statement
        else {
            return None;
        };
        let has_more = inequality.is_some() || arcs.from.is_some() || arcs.to.is_some();
        let item = places
            .first()
            .filter(|item| has_more && item.capacity.is_none())?;
        Some(Declaration {
            model,
            range: entry.range(),
            item,
            place,
        })
    }

    /// The keywords, the name and the label.
    fn head(&self, of_control: &str) -> String {
        let keyword = if self.model.is_implicit(self.place) {
            "implicit place"
        } else {
            of_control
        };
        format!(
            "{keyword} {}",
            one_line(self.model.text(self.model.places[self.place].head))
        )
    }

    fn replaced_by(&self, lines: &[String]) -> Edit {
        let tree = self.model.tree();
        let line_start = format!(
            "{}{}",
            tree.line_end(),
            indentation(tree.text(), self.range.start)
        );
        // The terms that these comments stood beside are gone, so they follow the statement.
        let comments = tokens::scan(&tree.text()[self.range.clone()], 0)
            .filter(|token| token.kind == tokens::Kind::Comment)
            .map(|token| token.text);
        let lines: Vec<&str> = lines.iter().map(String::as_str).chain(comments).collect();
        (self.range.clone(), lines.join(&line_start))
    }

    /// Moves the inequality from the comment into the statement.
    fn as_commented(&self) -> Option<Vec<Edit>> {
        let doc = self.model.doc(self.model.places[self.place].name)?;
        let inequality = inequality_in_comment(&doc)?;
        let pieces = inequality.replace(" + ", "\n+ ");
        let lines = wrapped_lines(
            self.head("control place") + ":",
            pieces.lines().map(String::from).collect(),
        );
        let text = self.model.tree().text();
        let line = doc
            .lines()
            .find(|line| inequality_in_comment(line).is_some())?;
        let before = text[..self.range.start].strip_suffix(indentation(text, self.range.start))?;
        let end = before
            .trim_end()
            .strip_suffix(line)
            .map(|_| before.trim_end().len())?;
        let start = text[..end - line.len()].rfind("///")?;
        // The comment must go on saying that the place is part of a repair.
        let is_unmarked =
            doc == line && Repair::of(self.model).is_some_and(|it| it.places.contains(&self.place));
        let comment = match is_unmarked {
            true => (start..end, "/// Prevents a deadlock.".into()),
            false => (start..self.range.start, String::new()),
        };
        Some(vec![comment, self.replaced_by(&lines)])
    }

    fn as_inequality(&self, context: &Context) -> Option<Vec<Edit>> {
        let model = self.model;
        let budget = Budget::new(TIME_FOR_PROGRAMS);
        let is_plain = |other: PlaceId| {
            !model.is_implicit(other)
                && !model.inequalities.contains_key(&other)
                && model.places[other].statement != model.places[self.place].statement
        };
        let inequality = |place| inequality_behind(&model.net.net, place, is_plain, &budget);
        self.rewritten(context, inequality, |writer, group, numbers| {
            Some(wrapped_lines(
                self.head("control place") + ":",
                writer.inequality(group, numbers),
            ))
        })
    }

    fn with_arcs(&self, context: &Context) -> Option<Vec<Edit>> {
        let model = self.model;
        let opening = if model.is_implicit(self.place) {
            SLACK_OF
        } else {
            ENFORCES
        };
        let written = one_line(model.text(model.inequalities[&self.place].span));
        let comment =
            Vec::from_iter((!written.contains('`')).then(|| format!("/// {opening}{written}`.")));
        // Only a place that stands for an inequality is final by itself.
        let ends = Source::Model(model).problem().ends();
        let is_final = ends.is_final(self.place);
        let others = ends
            .finals
            .iter()
            .copied()
            .filter(|place| !model.declares_finals && !model.inequalities.contains_key(place));
        let mut finals = spell_list(model, &model.net.places, &others.collect::<Vec<_>>());
        finals.push(one_line(model.text(model.places[self.place].name)));
        let finals = Vec::from_iter(is_final.then(|| format!("final {}", finals.join(", "))));
        let inequality = |place| Some(model.inequalities.get(&place)?.linear.clone());
        self.rewritten(context, inequality, |writer, group, numbers| {
            Some(
                [
                    writer.with_arcs(&self.head("place"), &comment, group, numbers)?,
                    finals.clone(),
                ]
                .concat(),
            )
        })
    }

    /// Writes the statement anew from the inequalities of its places. Its numbers follow the constants
    /// where a guess gives the same net for other values too, and else a comment says so.
    fn rewritten(
        &self,
        context: &Context,
        inequality: impl Fn(PlaceId) -> Option<Linear>,
        write: impl Fn(&Writer, &Group, &Numbers) -> Option<Vec<String>>,
    ) -> Option<Vec<Edit>> {
        let model = self.model;
        let origin = &model.places[self.place];
        let is_sibling = |&other: &PlaceId| {
            model.places[other].statement == origin.statement
                && model.places[other].instance == origin.instance
        };
        let siblings: Vec<PlaceId> = model.net.net.places().filter(is_sibling).collect();
        let new = |&place: &PlaceId| {
            let position = Position { orbit: 0, turns: 0 };
            Some(NewPlace {
                inequality: inequality(place)?,
                position,
                stem: String::new(),
                purpose: None,
            })
        };
        let places: Vec<NewPlace> = siblings.iter().map(new).collect::<Option<_>>()?;
        let variable = self.variable();
        let member = |(&id, place)| Member {
            index: variable.and_then(|_| last_index(model, id)),
            place,
        };
        let writer = Writer::new(context, variable);
        let group = writer.group(siblings.iter().zip(&places).map(member).collect())?;
        let prefix = origin
            .instance
            .map(|instance| format!("{}.", model.instances[instance as usize].name));
        let lines = |numbers: &Numbers| {
            let own = |line: String| {
                prefix
                    .as_ref()
                    .map_or(line.clone(), |prefix| without_prefix(&line, prefix))
            };
            Some(
                write(&writer, &group, numbers)?
                    .into_iter()
                    .map(own)
                    .collect::<Vec<_>>(),
            )
        };
        let text = |numbers: &Numbers| {
            let edits = vec![self.replaced_by(&lines(numbers).unwrap_or_default())];
            Fix::safe(String::new(), edits).apply(model.tree().text())
        };
        let values = Values::of(context, model);
        let test = |variant: &Variant, after: &Model| match variant.model().net.net == after.net.net
        {
            true => Outcome::Works,
            false => Outcome::Breaks,
        };
        let (numbers, outcomes) = best_guess(&values, &text, &test);
        let comment = if badness(&outcomes) > 0 {
            values.comment(&outcomes)
        } else {
            Vec::new()
        };
        Some(vec![
            self.replaced_by(&[lines(&numbers)?, comment].concat()),
        ])
    }

    /// The name's one index, if that is the variable of a loop.
    fn variable(&self) -> Option<&'a str> {
        let indices: Vec<_> = self.item.name.indices().collect();
        match indices[..] {
            [only] if let ExprKind::Path(path) = &only.start.kind => Some(&path.plain()?.text),
            _ => None,
        }
    }
}

fn last_index(model: &Model, place: PlaceId) -> Option<i64> {
    let (_, index) = model.net.places[place]
        .name
        .strip_suffix(']')?
        .rsplit_once('[')?;
    index.parse().ok()
}

/// Within a module, its nodes have their short names.
fn without_prefix(line: &str, prefix: &str) -> String {
    let mut short = String::new();
    for piece in line.split_inclusive(prefix) {
        let before = piece
            .strip_suffix(prefix)
            .filter(|before| !before.ends_with(tokens::continues_word));
        short += before.unwrap_or(piece);
    }
    short
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::analysed;
    use crate::model;

    /// The text with the other form of the first place that is called `room`.
    fn turned(text: &str) -> String {
        analysed(text, |context| {
            let mut places = context.source.drawn().net.places();
            let place = places.find(|&place| context.names.stem(place).ends_with("room"));
            super::other_form(context, place.unwrap())
                .expect(text)
                .apply(text)
        })
    }

    const RING: &str = "const N = 4
place idle[0..N] = 1, busy[0..N]
for i in 0..N {
  transition start[i]: idle[i] -> busy[i] read idle[(i + 1) % N] + idle[(i - 1) % N]
  transition stop[i]: busy[i] -> idle[i]
}
for k in 0..N {
  implicit place room[k]: busy[k] + busy[(k + 1) % N] <= 1
}
";

    #[test]
    fn a_family_goes_there_and_back_with_its_constants() {
        let old = turned(RING);
        assert!(
            old.contains(
                "room[k] = 1: stop[k] + stop[(k + 1) % N] -> start[k] + start[(k + 1) % N]"
            ),
            "{old}"
        );
        let net = |text: &str| model::of_text(&text.replace("N = 4", "N = 7")).net.net;
        assert_eq!(net(&old), net(RING));
        assert_eq!(turned(&old), RING);
        let uncommented: Vec<&str> = old
            .split_inclusive('\n')
            .filter(|line| !line.contains("///"))
            .collect();
        assert_eq!(turned(&uncommented.concat()), RING);
    }

    #[test]
    fn a_comment_inside_the_statement_is_kept() {
        let text = "place idle = 2, busy\ntransition t: idle -> busy\ntransition u: busy -> idle\n\
                    place room = 1: u // gives it back\n  -> t\n";
        assert!(turned(text).ends_with("control place room: busy <= 1\n// gives it back\n"));
    }

    #[test]
    fn a_control_place_in_a_module_stays_final() {
        let text = "module m(MOST) {\n  place todo = 3, busy, done\n  transition t: todo -> busy\n  transition u: busy -> done\n  \
                    control place room: busy <= 2\n  final done\n}\nuse m(1) as a\nuse m(2) as b\n";
        let old = turned(text);
        assert!(
            old.contains("  place room = 2: u -> t\n  final room\n"),
            "{old}"
        );
        assert!(turned(&old).contains("  control place room: busy <= 2\n"));
    }
}
