//! A long list, such as a fleet's sites, read an item at a time.

use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::node::{Node, Value};
use crate::syntax::{Format, Lines, json};
use crate::{Mistake, Request, RequestError, RequestFile, fit};

/// One item of the list that [`RequestFile::parse_around`] left out.
pub struct Item<'a> {
    file: &'a RequestFile,
    list: &'static str,
    index: usize,
    line: usize,
    content: Content<'a>,
}

enum Content<'a> {
    Json(&'a str),
    Parsed(&'a Node),
}

impl Item<'_> {
    pub fn parse<M: Request>(&self) -> Result<M, RequestError> {
        let fit = |node: &Node| fit::message(node, &format!("{}[{}]", self.list, self.index));
        let result = match self.content {
            Content::Json(text) => serde_json::from_str(text)
                .or_else(|_| fit(&json::parse(text, self.line).map_err(|mistake| vec![mistake])?)),
            Content::Parsed(node) => fit(node),
        };
        result.map_err(|mistakes| self.file.error(mistakes))
    }

    /// As [`RequestFile::line_of`], for a path within this item.
    pub fn line_of(&self, path: &str) -> usize {
        self.look_up(|node| node.line_of(path)).unwrap_or(self.line)
    }

    /// One field as it is written, which can name an item that does not parse.
    pub fn text_of(&self, field: &str) -> Option<String> {
        self.look_up(|node| node.text_of(field).map(str::to_owned))
    }

    fn look_up<T>(&self, find: impl Fn(&Node) -> Option<T>) -> Option<T> {
        match self.content {
            Content::Json(text) => find(&json::parse(text, self.line).ok()?),
            Content::Parsed(node) => find(node),
        }
    }
}

/// The document without the list, and the list's items.
pub fn split<'a>(file: &'a RequestFile, list: &'static str) -> Result<(Node, Vec<Item<'a>>), RequestError> {
    let item = |(index, (line, content))| Item { file, list, index, line, content };
    if file.format == Format::Json
        && let Some((members, texts)) = split_strict_json(&file.text, list)
    {
        let line_of =
            |lines: &mut Lines<'_>, part: &str| lines.at(part.as_ptr() as usize - file.text.as_ptr() as usize);
        let mut lines = Lines::new(&file.text);
        let member =
            |(key, text): (String, &RawValue)| Ok((key, json::parse(text.get(), line_of(&mut lines, text.get()))?));
        let members = members
            .into_iter()
            .map(member)
            .collect::<Result<_, Mistake>>()
            .map_err(|mistake| file.error(vec![mistake]))?;
        let mut lines = Lines::new(&file.text);
        let items = texts.into_iter().map(|text| (line_of(&mut lines, text.get()), Content::Json(text.get())));
        return Ok((Node { line: 1, value: Value::Map(members) }, items.enumerate().map(item).collect()));
    }

    let root = file.tree()?;
    let Value::Map(members) = &root.value else { return Ok((root.clone(), Vec::new())) };
    let (lists, rest): (Vec<_>, Vec<_>) = members.iter().partition(|(key, _)| key == list);
    let mistake = |node: &Node, message: &str| {
        file.error(vec![Mistake { line: node.line, field: list.to_owned(), message: message.to_owned() }])
    };
    let nodes = match lists[..] {
        [] => &[][..],
        [(_, Node { value: Value::List(nodes), .. })] => nodes,
        [(_, other)] => return Err(mistake(other, "must be a list")),
        [.., (_, again)] => return Err(mistake(again, "is given twice")),
    };
    let items = nodes.iter().map(|node| (node.line, Content::Parsed(node))).enumerate().map(item).collect();
    Ok((Node { line: root.line, value: Value::Map(rest.into_iter().cloned().collect()) }, items))
}

type Parts<'a> = (Vec<(String, &'a RawValue)>, Vec<&'a RawValue>);

/// Finds where each member and item lies, in one pass that builds nothing.
fn split_strict_json<'a>(text: &'a str, list: &str) -> Option<Parts<'a>> {
    struct Splitter<'a>(&'a str);

    impl<'de> Visitor<'de> for Splitter<'_> {
        type Value = Option<Parts<'de>>;

        fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            formatter.write_str("an object")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            let (mut members, mut items) = (Vec::new(), None);
            while let Some(key) = map.next_key::<String>()? {
                if key != self.0 {
                    members.push((key, map.next_value()?));
                } else if items.replace(map.next_value()?).is_some() {
                    return Ok(None);
                }
            }
            Ok(Some((members, items.unwrap_or_default())))
        }
    }

    let mut deserializer = serde_json::Deserializer::from_str(text);
    let parts = deserializer.deserialize_map(Splitter(list)).ok()??;
    deserializer.end().ok().map(|()| parts)
}
