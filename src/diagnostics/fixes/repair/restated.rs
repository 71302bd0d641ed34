//! Enforces an assertion that is an inequality by a control place with the very same text. It stands
//! next to the assertion, so it has the same loops, module and constants.

use crate::diagnostics::aim::as_written;
use crate::diagnostics::fixes::insert::{fresh_names, lines_at};
use crate::diagnostics::fixes::places::{self, writer::block};
use crate::diagnostics::fixes::{Fix, Refusal};
use crate::diagnostics::wording::{code, count};
use crate::diagnostics::{Aim, Context};
use crate::model::{FileId, Model};
use crate::net::Linear;
use crate::syntax::ast::{Binder, Each, Expr, ExprKind, Extent, Statement};
use crate::syntax::{Tree, one_line, spell_word};

/// The refusal is silent if the assertion has another form, or needs other constraints.
pub fn enforce(
    context: &Context,
    claim: usize,
    constraints: &[Linear],
    aim: &Aim,
    title: &str,
) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let statement = model.assertions[claim].statement;
    let first = constraints
        .first()
        .filter(|_| statement.file == FileId::ROOT)
        .ok_or(Refusal::Silent)?;
    let stem = places::stem_of(context, first, &[]);
    let name = fresh_names(context.source, &stem)
        .next()
        .unwrap_or_default();
    let comment = format!("/// Enforces {}.", code(&as_written(context.source, claim)));
    let lines = declaration(model.tree(), statement.range().start, &name, comment)
        .ok_or(Refusal::Silent)?;
    let write = |title: String, comment: Vec<String>| {
        let edit = lines_at(
            model.tree(),
            statement.range(),
            &[lines.clone(), comment].concat(),
        );
        Fix::changing_behaviour(title, vec![edit])
    };
    let draft = write(String::new(), Vec::new());
    let after = draft
        .result(model)
        .filter(|after| enforces(model, after, constraints))
        .ok_or(Refusal::Silent)?;
    let draft = draft.judged(context, "a control place for it", aim)?;
    let title = format!(
        "{title} with {}",
        count(after.places.len() - model.places.len(), "control place")
    );
    Ok(write(
        title,
        places::comment_on(context, model, &draft, aim),
    ))
}

/// For the assertion at this offset: a comparison, or `all` of one over a range.
fn declaration(tree: &Tree, offset: usize, name: &str, comment: String) -> Option<Vec<String>> {
    let index = tree.entry_at(offset)?;
    let entry = &tree.entries()[index];
    let Statement::Assert {
        claim,
        reachable: false,
        ..
    } = &*entry.statement
    else {
        return None;
    };
    let text = |extent: Extent| one_line(&tree.text()[extent.at(entry.start())]);
    let each = generator(claim);
    let ExprKind::Compare(chain) = &each.map_or(claim, |each| &each.body).kind else {
        return None;
    };
    let own = each.map_or(&[][..], |each| &each.binders);
    let variables = loops_around(tree, index)
        .chain(own)
        .map(|binder| spell_word(&binder.name.text));
    let indices = match variables.collect::<Vec<_>>() {
        none if none.is_empty() => String::new(),
        variables => format!("[{}]", variables.join(", ")),
    };
    let inequality = text(
        chain
            .first()?
            .operand
            .extent
            .to(chain.last()?.operand.extent),
    );
    let mut lines = vec![
        comment,
        format!("control place {name}{indices}: {inequality}"),
    ];
    if let Some(each) = each {
        if let Some(filter) = &each.filter {
            lines = block(format!("if {}", text(filter.extent)), lines);
        }
        let ranges: Vec<String> = own
            .iter()
            .map(|binder| text(binder.name.extent.to(binder.end.extent)))
            .collect();
        lines = block(format!("for {}", ranges.join(", ")), lines);
    }
    Some(lines)
}

fn generator(claim: &Expr) -> Option<&Each> {
    let ExprKind::Call(call) = &claim.kind else {
        return None;
    };
    match &call.arguments[..] {
        [
            Expr {
                kind: ExprKind::Each(each),
                ..
            },
        ] if call.function.text == "all" => Some(each),
        _ => None,
    }
}

/// The variables of the loops that hold the statement with this index, the outermost first.
fn loops_around(tree: &Tree, index: usize) -> impl Iterator<Item = &Binder> {
    let around = (0..index).filter(move |&head| tree.body(head).contains(&index));
    around.flat_map(|head| match &*tree.entries()[head].statement {
        Statement::For(binders) => &binders[..],
        _ => &[],
    })
}

/// Whether the later model has a control place for each constraint.
fn enforces(before: &Model, after: &Model, constraints: &[Linear]) -> bool {
    let named = |model: &Model, linear: &Linear| {
        let terms = linear
            .terms
            .iter()
            .map(|(place, weight)| (model.net.places[*place].name.clone(), weight.clone()));
        (terms.collect::<Vec<_>>(), linear.bound.clone())
    };
    let enforced: Vec<_> = after
        .control_places()
        .map(|place| named(after, &after.inequalities[&place].linear))
        .collect();
    constraints
        .iter()
        .all(|constraint| enforced.contains(&named(before, constraint)))
}
