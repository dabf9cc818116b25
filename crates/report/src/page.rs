//! The HTML around the charts. Every method escapes the text that it is given.

use crate::text::{capitalised, escaped, fixed};
use crate::view::Summary;

/// Lets the page load nothing and run nothing, whatever it holds.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/// Markup made by this crate, in which all text is already escaped.
pub struct Markup(pub String);

pub struct Page {
    title: String,
    body: String,
}

impl Page {
    pub fn new(title: &str, subtitle: &str) -> Self {
        let title = escaped(title);
        Self { body: format!("<h1>{title}</h1>\n<p>{}</p>\n", escaped(subtitle)), title }
    }

    pub fn heading(&mut self, text: &str) {
        self.body += &format!("<h2>{}</h2>\n", escaped(text));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.body += &format!("<p>{}</p>\n", escaped(text));
    }

    /// The few numbers that a reader wants first, each with its name.
    pub fn headlines(&mut self, headlines: &[(&str, String)]) {
        let item = |(name, value): &(&str, String)| {
            format!("<div><dt>{}</dt><dd>{}</dd></div>", escaped(name), escaped(value))
        };
        self.body += &format!("<dl>{}</dl>\n", headlines.iter().map(item).collect::<String>());
    }

    pub fn warnings(&mut self, warnings: &[String]) {
        const MOST: usize = 20;
        let more = (warnings.len() > MOST).then(|| format!("And {} more, which --json lists.", warnings.len() - MOST));
        let items: String =
            warnings.iter().take(MOST).chain(&more).map(|text| format!("<li>{}</li>", escaped(text))).collect();
        if !items.is_empty() {
            self.body += &format!("<ul class=\"warnings\">{items}</ul>\n");
        }
    }

    pub fn table(&mut self, headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
        let head: String = headings.iter().map(|heading| format!("<th>{}</th>", escaped(heading))).collect();
        self.body += &format!("<table><tr>{head}</tr>\n");
        for row in rows {
            self.body += &format!(
                "<tr>{}</tr>\n",
                row.iter().map(|cell| format!("<td>{}</td>", escaped(cell))).collect::<String>()
            );
        }
        self.body += "</table>\n";
    }

    /// Nothing, if it has no row.
    pub fn summary(&mut self, summary: &Summary) {
        let headings: Vec<_> = summary.headings.iter().map(|it| capitalised(&it.replace('\n', ", "))).collect();
        if !summary.is_empty() {
            self.table(&headings.iter().map(String::as_str).collect::<Vec<_>>(), summary.rows(fixed));
        }
    }

    pub fn figure(&mut self, figure: Markup) {
        self.body += &figure.0;
    }

    pub fn side_by_side(&mut self, left: Markup, right: Markup) {
        self.body += &format!("<div class=\"pair\">{}{}</div>\n", left.0, right.0);
    }

    pub fn finish(self) -> String {
        let (Self { title, body }, style, version) = (self, include_str!("style.css"), env!("CARGO_PKG_VERSION"));
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<meta http-equiv="Content-Security-Policy" content="{POLICY}"/>
<link rel="icon" href="data:,"/>
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
{body}<footer>Made by Cogen {version}. Money is in the currency of the prices. Point at a chart for its values.</footer>
</body>
</html>
"#
        )
    }
}
