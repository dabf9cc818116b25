use toml::de::DeValue;

use crate::Mistake;
use crate::error::shown;
use crate::node::{Node, Value, check_depth};

pub fn parse(text: &str) -> Result<Node, Mistake> {
    let breaks: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let line_of = |offset: usize| 1 + breaks.partition_point(|&line_break| line_break < offset);
    let table = toml::de::DeTable::parse(text).map_err(|error| {
        let line = line_of(error.span().map_or(0, |span| span.start));
        let content = shown(text.lines().nth(line - 1).unwrap_or("").trim());
        Mistake::of_syntax(
            line,
            format!("not valid TOML: {}, in: {content}", error.message().trim().replace('\n', "; ")),
        )
    })?;
    convert(&DeValue::Table(table.into_inner()), 1, 0, &line_of)
}

fn convert(value: &DeValue<'_>, line: usize, depth: usize, line_of: &impl Fn(usize) -> usize) -> Result<Node, Mistake> {
    check_depth(depth, line)?;
    let below = |value: &DeValue<'_>, offset| convert(value, line_of(offset), depth + 1, line_of);
    let value = match value {
        DeValue::String(text) => Value::Scalar(text.to_string()),
        DeValue::Integer(whole) => Value::Scalar(
            i128::from_str_radix(whole.as_str(), whole.radix())
                .map_or_else(|_| whole.to_string(), |whole| whole.to_string()),
        ),
        DeValue::Float(number) => Value::Scalar(number.as_str().to_owned()),
        DeValue::Boolean(flag) => Value::Scalar(flag.to_string()),
        DeValue::Datetime(moment) => Value::Scalar(moment.to_string()),
        DeValue::Array(items) => {
            Value::List(items.iter().map(|item| below(item.get_ref(), item.span().start)).collect::<Result<_, _>>()?)
        }
        DeValue::Table(table) => {
            let members = table
                .iter()
                .map(|(key, member)| Ok((key.get_ref().to_string(), below(member.get_ref(), key.span().start)?)));
            Value::Map(members.collect::<Result<_, Mistake>>()?)
        }
    };
    Ok(Node { line, value })
}
