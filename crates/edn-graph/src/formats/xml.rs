//! The XML parsing that GraphML and SNDlib's format share.

use roxmltree::{Document, Node, ParsingOptions};

use super::record::Place;
use crate::error::Error;
use crate::limits::MAX_DEPTH;

/// Finds an element's line without reading the text before it again.
pub(super) struct Lines(Vec<usize>);

impl Lines {
    fn at(&self, offset: usize) -> Place {
        Place::Line(1 + self.0.partition_point(|&end| end < offset))
    }

    pub(super) fn of(&self, element: Node) -> Place {
        self.at(element.range().start)
    }
}

pub(super) fn children<'a, 'i>(
    parent: Node<'a, 'i>,
    name: &str,
) -> impl Iterator<Item = Node<'a, 'i>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

/// An element's own text, which comments may break into pieces.
pub(super) fn text_of(element: Node) -> String {
    element.children().filter(Node::is_text).filter_map(|piece| piece.text()).collect()
}

pub(super) fn parse(text: &str) -> Result<(Document<'_>, Lines), Error> {
    let lines = Lines(text.match_indices('\n').map(|(offset, _)| offset).collect());
    check_nesting(text, &lines)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    // The declaration must come first, and an editor may have put blank lines above it.
    let padding = text.len() - text.trim_start().len();
    let lines = Lines(lines.0.iter().map(|end| end.saturating_sub(padding)).collect());
    let document = Document::parse_with_options(&text[padding..], options).map_err(|error| {
        let line = match error {
            roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode => {
                lines.0.len() + 1
            }
            _ => error.pos().row as usize + text[..padding].matches('\n').count(),
        };
        Error::at_line(line, format!("this is not well-formed XML: {error}"))
    })?;
    Ok((document, lines))
}

/// The parser recurses on elements and expands entities, so both are bounded before it runs.
fn check_nesting(text: &str, lines: &Lines) -> Result<(), Error> {
    let (mut depth, mut at) = (0_usize, 0);
    while let Some(start) = text[at..].find('<').map(|offset| at + offset) {
        let tag = &text[start..];
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        let length =
            if let Some((open, close)) = skipped.iter().find(|(open, _)| tag.starts_with(open)) {
                tag[open.len()..].find(close).map(|end| open.len() + end)
            } else if tag.starts_with("<!ENTITY") {
                return Err(lines
                    .at(start)
                    .error("entity definitions are not read; write their text in place"));
            } else if tag.starts_with("<!") {
                Some(1)
            } else {
                let end = end_of_tag(tag);
                if tag.starts_with("</") {
                    depth = depth.saturating_sub(1);
                } else if end.is_some_and(|end| !tag[..end].ends_with('/')) {
                    depth += 1;
                }
                end
            };
        if depth > MAX_DEPTH {
            return Err(lines
                .at(start)
                .error(format!("elements nest deeper than the limit of {MAX_DEPTH}")));
        }
        at = length.map_or(text.len(), |length| start + length);
    }
    Ok(())
}

/// The offset of the first `>` outside quotes.
fn end_of_tag(tag: &str) -> Option<usize> {
    let mut quote = None;
    tag.bytes().position(|byte| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    })
}
