//! Knows a file's format by its content.

use super::limits::MAX_PNET_BYTES;
use super::scanner::{C_COMMENTS, Scanner, is_blank, is_word_part};
use super::xml::Cursor;
use super::{Error, ErrorKind, Foreign, Format, apt, lola, tina, woflan};

/// Text that nothing else claims is `.pnet`, whose own messages then say what is wrong with it.
pub fn detect(text: &str) -> Result<Format, Error> {
    let size = text.len();
    let text = text.trim_start_matches(is_blank);
    let foreign = if text.starts_with('<') && !text.starts_with("<<<<<<<") {
        Foreign::Pnml
    } else if is_petrinizer(text) {
        Foreign::Petrinizer
    } else if apt::is_apt(text) {
        Foreign::Apt
    } else if lola::is_lola(text) {
        Foreign::Lola
    } else if tina::is_tina(text) {
        Foreign::Tina
    } else if tina::is_drawing(text) {
        Foreign::TinaDrawing
    } else if woflan::is_woflan(text) {
        Foreign::Woflan
    } else if size > MAX_PNET_BYTES {
        let message = format!(
            "the text is larger than the limit of {} MiB for .pnet",
            MAX_PNET_BYTES >> 20
        );
        return Err(Error::new(ErrorKind::TooLarge, message));
    } else {
        return other_language(text).map_or(Ok(Format::Pnet), |what| Err(Error::not_a_net(what)));
    };
    Ok(Format::Foreign(foreign))
}

/// Whether text that is cut short anywhere after its first tag is XML that pnet reads.
pub fn is_xml_net(start: &str) -> bool {
    let root = Cursor::new(start).root().ok().flatten();
    root.is_some_and(|root| match root.name {
        "pnml" | "PNML" => true,
        "net" => start.contains("<place"),
        "project" => start.contains("<gspn"),
        _ => false,
    })
}

fn is_petrinizer(text: &str) -> bool {
    let mut scanner = Scanner::new(text, C_COMMENTS);
    scanner.eat_keyword("petri", is_word_part) && scanner.eat_keyword("net", is_word_part)
}

fn other_language(text: &str) -> Option<&'static str> {
    if text.starts_with("version https://git-lfs") {
        return Some("a Git LFS pointer to a file that was not fetched");
    }
    if text
        .strip_prefix(['{', '['])
        .is_some_and(|rest| rest.trim_start().starts_with(['"', '{', '[', '}', ']']))
    {
        return Some("JSON");
    }
    if text.starts_with("|0|") {
        return Some("a net in GreatSPN's older .net format, which its editor can save as .PNPRO");
    }
    if is_matrix(text) {
        return Some("a matrix of numbers");
    }
    let mut scanner = Scanner::new(text, &[("//", "\n"), ("/*", "*/"), ("#", "\n")]);
    if scanner.rest().starts_with('.') && text.contains("\n.graph") {
        return Some("a signal transition graph or a net in petrify's .g format");
    }
    match &*scanner.word(is_word_part)?.text {
        "digraph" | "graph" | "strict" if text.contains('{') => Some("a Graphviz drawing"),
        "pn" | "qpn" | "xpn" | "spn" | "gspn" | "xspn" | "cpn" | "hpn" | "colpn" | "colspn"
            if scanner.eat("[") =>
        {
            Some("a net in the ANDL format of Snoopy and Marcie")
        }
        "load" | "source" | "new" if !text.contains("place ") => {
            Some("a script that composes nets of Tina (.tpn)")
        }
        "PEP" => Some("a net in PEP's format"),
        "vars" if text.contains("rules") => Some("a MIST specification"),
        "des" if scanner.eat("(") => Some("a transition system in Aldebaran's format"),
        _ => None,
    }
}

/// Lines with two numbers or more, which may have a name before them and a heading above.
fn is_matrix(text: &str) -> bool {
    let is_row = |line: &str| {
        let is_separator = |c: char| is_blank(c) || matches!(c, ',' | ';' | '[' | ']' | '"');
        let cells: Vec<&str> = line
            .split(is_separator)
            .filter(|cell| !cell.is_empty())
            .collect();
        let numbers = cells
            .iter()
            .rev()
            .take_while(|cell| cell.parse::<i64>().is_ok())
            .count();
        numbers >= 2 && numbers + 1 >= cells.len()
    };
    let mut rows = text
        .lines()
        .skip(1)
        .filter(|line| !line.trim().is_empty())
        .take(20)
        .peekable();
    rows.peek().is_some() && rows.all(is_row)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_are_known_by_content() {
        for (text, format) in [
            ("\n<pnml/>", Foreign::Pnml),
            ("# abp\nnet abp\ntr t p -> q", Foreign::Tina),
            ("net {a b}", Foreign::Tina),
            ("{ by hand }\nPLACE a; MARKING;", Foreign::Lola),
            ("place a, b; marking a;", Foreign::Lola),
            ("PLACE a b\nMARKING a;", Foreign::Lola),
            ("// c\n.type LPN", Foreign::Apt),
            ("p 10.0 20.0 p0 1 n", Foreign::TinaDrawing),
            ("place a;\ntrans t in a;", Foreign::Woflan),
            ("net n\nnt n0 1 {a\nplace b}", Foreign::Tina),
            ("/* c */ petri net {}", Foreign::Petrinizer),
        ] {
            assert_eq!(detect(text), Ok(Format::Foreign(format)), "{text}");
        }
    }

    #[test]
    fn pnet_is_not_mistaken_for_its_lookalikes() {
        for text in [
            "",
            "net tr",
            "# c\nnet n\nplace tr, pl",
            "PLACE a, b;\nTRANSITION t: a -> b;",
            "PLACE a,\n  MARKING\nTRANSITION t: a ->\n  MARKING",
            "tr\nplace a",
            "place a; transition t: a ->\n  trans",
            "<<<<<<< HEAD\nplace a",
        ] {
            assert_eq!(detect(text), Ok(Format::Pnet), "{text}");
        }
    }

    #[test]
    fn other_languages_are_named() {
        for (text, what) in [
            ("{\"a\": 1}", "JSON"),
            ("digraph {}", "Graphviz"),
            ("|0|\n|\nf 0 1", "GreatSPN"),
            (".name blink\n.inputs req\n.graph\nreq+ req-", "petrify"),
            ("pn [demo] {\nplaces:", "ANDL"),
            (",start,stop\nidle,-1,1\nbusy,1,-1", "matrix"),
            ("1 0\n0 -1", "matrix"),
            ("load left.net\nsync 2", "script"),
        ] {
            assert!(detect(text).unwrap_err().message.contains(what), "{text}");
        }
    }
}
