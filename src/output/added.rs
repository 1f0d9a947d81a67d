//! The names of the columns that fbpc adds to a table.

/// Such a column gives way to a name of the problem, which never has two words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AddedColumn {
    Mode,
    Solution,
    Kind,
    Branch,
    Stable,
    Estimate,
    Status,
}

impl AddedColumn {
    /// The column that numbers the solutions of a solve.
    pub fn numbering(is_list_of_modes: bool) -> Self {
        if is_list_of_modes { Self::Mode } else { Self::Solution }
    }

    fn names(self) -> [&'static str; 2] {
        match self {
            Self::Mode => ["mode", "mode number"],
            Self::Solution => ["solution", "solution number"],
            Self::Kind => ["kind", "kind of point"],
            Self::Branch => ["branch", "branch number"],
            Self::Stable => ["stable", "is stable"],
            Self::Estimate => ["error_estimate", "error_estimate of row"],
            Self::Status => ["status", "status of row"],
        }
    }

    /// Whether the column that numbers the solutions can have this name.
    pub fn is_numbering(name: &str) -> bool {
        [Self::Mode, Self::Solution].iter().any(|column| column.names().contains(&name))
    }

    pub fn usual_name(self) -> &'static str {
        self.names()[0]
    }

    /// Its name in a table that has these names of the problem.
    pub fn beside<'a>(self, taken: impl IntoIterator<Item = &'a String>) -> &'static str {
        let [usual, other] = self.names();
        if taken.into_iter().any(|name| name == usual) { other } else { usual }
    }
}
