//! Matches the braces of a file.
//!
//! While they do not balance, indentation says where each block ends. Otherwise a `for` that was
//! just opened would swallow the rest of the file, and repeat every declaration in it.

use super::MAX_NESTING;
use super::ast::{Extent, Statement, SyntaxError};
use super::tree::Entry;

/// What says where a block ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum BlockEnds {
    Indentation,
    Braces,
}

/// Sets each entry's `body_end`, and returns the errors with the index of their entry.
pub fn link(entries: &mut [Entry]) -> Vec<(usize, SyntaxError)> {
    let errors = link_by(entries, BlockEnds::Braces);
    if errors.is_empty() {
        return errors;
    }
    let by_indentation = link_by(entries, BlockEnds::Indentation);
    if by_indentation.len() <= errors.len() && !by_indentation.is_empty() {
        by_indentation
    } else {
        link_by(entries, BlockEnds::Braces)
    }
}

fn link_by(entries: &mut [Entry], ends: BlockEnds) -> Vec<(usize, SyntaxError)> {
    let mut open = Vec::<usize>::new();
    let mut errors = Vec::new();
    let at_brace = |index: usize, entry: &Entry, message: &str| {
        let length = entry.range().len();
        (
            index,
            SyntaxError::new(Extent::new(length - 1..length), message),
        )
    };
    for index in 0..=entries.len() {
        let closes = entries
            .get(index)
            .is_some_and(|entry| matches!(*entry.statement, Statement::Close));
        while let Some(&head) = open.last()
            && entries.get(index).is_none_or(|entry| {
                ends == BlockEnds::Indentation
                    && entry.indent + u32::from(closes) <= entries[head].indent
            })
        {
            errors.push(at_brace(head, &entries[head], "this `{` is never closed"));
            entries[head].body_end = index as u32;
            open.pop();
        }
        let Some(entry) = entries.get_mut(index) else {
            break;
        };
        entry.body_end = index as u32 + 1;
        if entry.statement.opens_block() {
            if open.len() == MAX_NESTING {
                let (index, error) = at_brace(
                    index,
                    entry,
                    &format!("blocks are nested too deep; the limit is {MAX_NESTING}"),
                );
                errors.push((index, error.past_limit()));
            }
            open.push(index);
        } else if closes {
            match open.pop() {
                Some(head) => entries[head].body_end = index as u32,
                None => errors.push(at_brace(index, entry, "this `}` closes no block")),
            }
        }
    }
    errors
}
