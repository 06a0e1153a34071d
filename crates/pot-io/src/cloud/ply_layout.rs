//! ASCII PLY whose elements do not keep to one line each. The format only asks for blanks between
//! values.

use super::ply_header::Element;
use crate::text::{lines, words};
use crate::{memory, number};

/// `body` with one element on each line, if it holds exactly the values that `elements` call for.
///
/// Elements of one kind may share a line, or one may have several lines to itself. Anything else is
/// more likely a value that is missing, which would shift all that follow.
pub(super) fn one_element_a_line(body: &[u8], elements: &[Element]) -> Option<Vec<u8>> {
    let mut values = lines(body)
        .flat_map(|(line, content)| words(content).map(move |word| (line, word)))
        .peekable();
    let (mut tidy, mut last) = (Vec::new(), 0);
    for element in elements.iter().filter(|it| !it.properties.is_empty()) {
        for index in 0..element.count {
            let first = values.peek()?.0;
            let starts_line = first != last;
            if index == 0 && !starts_line {
                return None;
            }
            let mut copy = || {
                let word;
                (last, word) = values.next()?;
                memory::append(&mut tidy, word).ok()?;
                memory::push(&mut tidy, b' ').ok()?;
                Some(word)
            };
            for property in &element.properties {
                let word = copy()?;
                if property.length.is_some() {
                    for _ in 0..number::count(Some(word), first).ok()? {
                        copy()?;
                    }
                }
            }
            let ends_line = values.peek().is_none_or(|&(line, _)| line != last);
            if first != last && !(starts_line && ends_line) {
                return None;
            }
            memory::push(&mut tidy, b'\n').ok()?;
        }
    }
    values.next().is_none().then_some(tidy)
}
