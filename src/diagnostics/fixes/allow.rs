//! The `allow` line for some members of a family. Where they are a row, an edge or the diagonal of
//! it, the line says so with the constants of the text, and thus outlasts a change of those.

use super::lists::{spell_list, spell_ranges};
use super::{Fix, insert, whole_families};
use crate::diagnostics::wording::code;
use crate::diagnostics::{Context, Rule};
use crate::model::{Grids, Model};
use crate::net::{Node, TransitionId};

/// A longer line would not be read.
const MOST_LISTED: usize = 40;

/// `None` for a whole family, which is more likely a fault than a border case.
pub fn allow_members(context: &Context, rule: &Rule, members: &[TransitionId]) -> Option<Fix> {
    let model = context.source.model()?;
    let labels = &model.net.transitions;
    let family = whole_families(labels, members);
    if family.len() == members.len() {
        return None;
    }
    let fix = |list: String, meant: &[TransitionId]| {
        let line = format!("allow {}: {list}", rule.code);
        let is_meant = |nodes: &Vec<Node>| {
            nodes.len() == meant.len()
                && nodes
                    .iter()
                    .all(|node| node.transition().is_some_and(|id| meant.contains(&id)))
        };
        insert::insertion(model, format!("Add {}", code(&line)), &[line]).if_it_gives(
            model,
            |after| {
                after
                    .allows
                    .iter()
                    .filter_map(|it| it.nodes.as_ref())
                    .any(is_meant)
            },
        )
    };
    let listed = if members.len() <= MOST_LISTED {
        members
    } else {
        &family
    };
    let by_pattern = pattern(model, members).and_then(|pattern| fix(pattern, members));
    by_pattern.or_else(|| fix(spell_list(model, labels, listed).join(", "), listed))
}

/// A guess: each index is the same in all members, or runs through its range, maybe with another.
fn pattern(model: &Model, members: &[TransitionId]) -> Option<String> {
    let labels = &model.net.transitions;
    let grids = Grids::of(labels);
    let (grid, _) = grids.entry(members[0])?;
    let indices = members.iter().map(|&id| Some(grids.entry(id)?.1));
    let indices: Vec<_> = indices.collect::<Option<_>>()?;
    let ranges = spell_ranges(model, grid, &labels[members[0]].name)?;
    let column = |position: usize| Vec::from_iter(indices.iter().map(|own| own[position]));
    let mut rule = String::new();
    let mut spelt = Vec::new();
    for (position, range) in ranges.iter().enumerate() {
        let own = column(position);
        let (_, end) = range.split_once("..")?;
        let is_last = own[0] + 1 == grid.ranges[position].end && end.parse::<i64>().is_err();
        spelt.push(match own.iter().all(|&index| index == own[0]) {
            true if is_last => end
                .strip_suffix(" + 1")
                .map_or(format!("{end} - 1"), String::from),
            true => own[0].to_string(),
            false if (0..ranges.len()).any(|other| other != position && column(other) == own) => {
                rule = format!(" for i in {range}");
                "i".into()
            }
            false => range.clone(),
        });
    }
    Some(grid.spell(&spelt) + &rule)
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, fixed};

    #[test]
    fn the_line_names_just_the_dead_members_for_every_size() {
        let net = |guard: &str| {
            format!(
                "const N = 3\nplace on = 1\nfor i in 0..N, j in 0..N {{\n  \
                 if {guard} {{ transition t[i][j]: -> unless on }} else {{ transition t[i][j]: on -> on }}\n}}\n"
            )
        };
        for (guard, line) in [
            ("i == j", "t[i, i] for i in 0..N"),
            ("i == N - 1", "t[N - 1, 0..N]"),
            ("i == 0 and j == 1", "t[0, 1]"),
        ] {
            let (_, text) = fixed(&net(guard), "dead-transition").pop().expect(guard);
            assert!(
                text.contains(&format!("allow dead-transition: {line}\n")),
                "{text}"
            );
            assert_eq!(codes(&text.replace("N = 3", "N = 5")), [""; 0], "{text}");
        }
    }
}
