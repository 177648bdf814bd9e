//! Tables in Markdown. One that follows a line `<!-- table: NAME -->` can be found and replaced by that name.

use std::fmt;

/// The heading, then the rows.
#[derive(Clone, Debug, PartialEq)]
pub struct Table(Vec<Vec<String>>);

impl Table {
    pub fn new(heading: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(vec![heading.into_iter().map(Into::into).collect()])
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = impl Into<String>>) {
        self.0.push(row.into_iter().map(Into::into).collect());
    }

    /// Adds the columns that only an older table has, such as other converters' figures. Rows are known by their first cell.
    fn keeping(mut self, old: &Self) -> Self {
        for (column, title) in old.0.iter().take(1).flatten().enumerate().skip(1) {
            if self.0[0].contains(title) {
                continue;
            }
            self.0[0].push(title.clone());
            for row in &mut self.0[1..] {
                let cell = old.0.iter().find(|old| old[0] == row[0]).and_then(|old| old.get(column));
                row.push(cell.cloned().unwrap_or_default());
            }
        }
        self
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (index, row) in self.0.iter().enumerate() {
            writeln!(out, "| {} |", row.join(" | "))?;
            if index == 0 {
                writeln!(out, "|{}", "---|".repeat(row.len()))?;
            }
        }
        Ok(())
    }
}

/// A page in which each named table is what `change` makes of it.
fn rewrite(page: &str, mut change: impl FnMut(&str, Table) -> Table) -> String {
    let (mut lines, mut text) = (page.lines().peekable(), String::new());
    while let Some(line) = lines.next() {
        text += &format!("{line}\n");
        if let Some(name) = line.strip_prefix("<!-- table: ").and_then(|rest| rest.strip_suffix(" -->")) {
            let rows = std::iter::from_fn(|| lines.next_if(|line| line.starts_with('|')));
            let cells = |row: &str| row[1..].split_terminator('|').map(|cell| cell.trim().to_owned()).collect();
            text += &change(name, Table(rows.filter(|row| !row.starts_with("|---")).map(cells).collect())).to_string();
        }
    }
    text
}

/// The named tables of a page, or of a program's output.
pub fn named_in(page: &str) -> Vec<(String, Table)> {
    let mut tables = Vec::new();
    rewrite(page, |name, table| {
        tables.push((name.to_owned(), table.clone()));
        table
    });
    tables
}

/// A page with these tables in place of those of the same names.
pub fn replace(page: &str, tables: &[(String, Table)]) -> String {
    rewrite(page, |name, old| {
        tables.iter().find(|new| new.0 == name).map_or(old.clone(), |new| new.1.clone().keeping(&old))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_is_replaced_and_keeps_its_other_columns_and_the_rest_of_its_page() {
        let page = |table: &str| {
            format!(
                "# A\n\n<!-- table: one -->\n| suite | F1 | aubio |\n|---|---|---|\n{table}\n<!-- table: two -->\n| x |\n|---|\n| 1 |\n"
            )
        };
        let new = named_in("noise\n<!-- table: one -->\n| suite | F1 |\n|---|---|\n| bass | 9 |\n| solo | 8 |\nnoise");
        assert_eq!(replace(&page("| solo | 1 | 2 |\n"), &new), page("| bass | 9 |  |\n| solo | 8 | 2 |\n"));
    }
}
