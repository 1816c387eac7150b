//! Random tables and queries, as SQL text.

use fastrand::Rng;

/// Who is to read the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// All that we read, within PostgreSQL's rules on types and full joins.
    Postgres,
    /// What SQLite has, and also `EXCEPT ALL` and `INTERSECT ALL`.
    Common,
    /// The same queries as `Common` for the same seed, with those two spelt by numbering copies.
    Sqlite,
}

/// Every query that it writes has the columns `a` and `b`.
pub struct Writer {
    rng: Rng,
    dialect: Dialect,
    aliases: usize,
}

impl Writer {
    pub fn new(seed: u64, dialect: Dialect) -> Writer {
        Writer { rng: Rng::with_seed(seed), dialect, aliases: 0 }
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn column(&mut self, tables: &[String]) -> String {
        format!("{}.{}", self.rng.choice(tables).unwrap(), self.pick(&["a", "b"]))
    }

    fn value(&mut self, tables: &[String], depth: usize) -> String {
        let (x, y) = (self.column(tables), self.column(tables));
        let null = if self.dialect == Dialect::Postgres { "null::int" } else { "null" };
        match self.rng.usize(..if depth == 0 { 9 } else { 12 }) {
            0 => self.pick(&["1", "2", null]).into(),
            1 => format!("{x} - {y}"),
            2 => format!("{}({x}, {y})", self.pick(&["coalesce", "nullif"])),
            9 => format!("case when {} then {x} else {y} end", self.condition(tables, depth - 1)),
            10 => format!("case {x} when 1 then {y} when null then 7 end"),
            11 => self.scalar_subquery(&x),
            _ => x,
        }
    }

    fn scalar_subquery(&mut self, outer_column: &str) -> String {
        let (table, alias) = self.table(&[], 0);
        let mut value = self.aggregate(std::slice::from_ref(&alias));
        if self.rng.usize(..3) == 0 {
            value += " - count(*)";
        }
        format!("(select {value} from {table} where {alias}.a = {outer_column})")
    }

    fn condition(&mut self, tables: &[String], depth: usize) -> String {
        let (x, y, not) = (self.value(tables, 0), self.value(tables, 0), self.pick(&["", "not "]));
        match self.rng.usize(..if depth == 0 { 7 } else { 22 }) {
            0 => format!("{x} is {not}null"),
            1 => format!("{x} is {not}distinct from {y}"),
            2 => format!("{x} {not}between 1 and {y}"),
            3 => format!("{x} {not}in (1, {y})"),
            7 | 8 => format!(
                "{not}({} {} {})",
                self.condition(tables, depth - 1),
                self.pick(&["and", "or"]),
                self.condition(tables, depth - 1)
            ),
            9 | 12 => format!("({x}, {y}) {not}in ({})", self.query(tables, depth - 1)),
            10 | 13 | 14 => format!("{not}exists ({})", self.query(tables, depth - 1)),
            11 => {
                format!("({x}, {y}) {} (1, {})", self.pick(&["<", ">=", "<>"]), self.column(tables))
            }
            15.. => {
                let test = match self.dialect {
                    Dialect::Postgres => self.pick(&["in", "not in", "<= any", ">= all"]),
                    Dialect::Common | Dialect::Sqlite => self.pick(&["in", "not in"]),
                };
                format!("{x} {test} (select a from ({}) as q)", self.query(tables, depth - 1))
            }
            _ => format!("{x} {} {y}", self.pick(&["=", "=", "<", "<>"])),
        }
    }

    /// A table with its alias, and the alias, which starts with `k` if `a` is a primary key. A
    /// subquery may use the tables `before`.
    fn table(&mut self, before: &[String], depth: usize) -> (String, String) {
        let source = if depth == 0 || self.rng.usize(..3) > 0 {
            self.pick(&["t", "t", "u", "u", "v", "k"]).into()
        } else if self.dialect == Dialect::Postgres && !before.is_empty() && self.rng.bool() {
            format!("lateral ({})", self.query(before, depth - 1))
        } else {
            format!("({})", self.query(&[], depth - 1))
        };
        // A recursion has a writer of its own, so the rest of the query does not depend on it.
        let mut own = Writer::new(self.rng.get_seed(), self.dialect);
        let source =
            if source == "v" && own.rng.usize(..3) == 0 { own.recursion() } else { source };
        self.aliases += 1;
        let alias = format!("{}{}", if source == "k" { "k" } else { "x" }, self.aliases);
        (format!("{source} as {alias}"), alias)
    }

    /// A recursive query in parentheses. A depth ends it, or else the removal of duplicates.
    fn recursion(&mut self) -> String {
        let (first, joined) = (self.pick(&["t", "u", "k"]), self.pick(&["t", "u", "v", "k"]));
        let both = ["r".to_string(), "e".to_string()];
        let (a, b, on) = (self.column(&both), self.column(&both), self.condition(&both, 0));
        let join = self.pick(&["join", "join", "left join"]);
        let (all, depth) = (self.pick(&["", " all"]), self.pick(&["r.n", "r.n + 1"]));
        let depth = if all.is_empty() { depth } else { "r.n + 1" };
        format!(
            "(with recursive r(a, b, n) as (select a, b, 0 from {first} union{all} \
             select {a}, {b}, {depth} from r {join} {joined} as e on {on} where r.n < 2) \
             select a, b from r)"
        )
    }

    /// Two tables joined in parentheses, and their aliases.
    fn nested_join(&mut self) -> (String, Vec<String>) {
        let ((left, x), (right, y)) = (self.table(&[], 0), self.table(&[], 0));
        let (kind, tables) = (self.join_kind(), vec![x, y]);
        let on = self.join_condition(kind, &tables[..1], &tables[1..]);
        (format!("({left} {kind} join {right} on {on})"), tables)
    }

    fn join_kind(&mut self) -> &'static str {
        self.pick(&["inner", "left", "left", "right", "full"])
    }

    fn join_condition(&mut self, kind: &str, left: &[String], right: &[String]) -> String {
        let equality = format!("{} = {}", self.column(left), self.column(right));
        let other = self.condition(&[left, right].concat(), 0);
        let needs_equality = kind == "full" && self.dialect == Dialect::Postgres;
        match self.rng.usize(..3) {
            0 if !needs_equality => other,
            1 => format!("{equality} and {other}"),
            _ => equality,
        }
    }

    fn from(&mut self, depth: usize) -> (String, Vec<String>) {
        let (mut text, first) = self.table(&[], depth);
        let mut tables = vec![first];
        for i in 0..self.rng.usize(..=depth + 1) {
            let kind = self.join_kind();
            let (table, aliases) = if self.rng.usize(..8) == 0 {
                self.nested_join()
            } else {
                let before = if matches!(kind, "inner" | "left") { &tables[..] } else { &[] };
                let (table, alias) = self.table(before, depth);
                (table, vec![alias])
            };
            let has_one_a_each = i == 0 && aliases.len() == 1;
            text += &match self.rng.usize(..8) {
                0 => format!(" cross join {table}"),
                1 if has_one_a_each => format!(" {kind} join {table} using (a)"),
                2 if has_one_a_each => format!(" natural {kind} join {table}"),
                _ => {
                    let on = self.join_condition(kind, &tables, &aliases);
                    format!(" {kind} join {table} on {on}")
                }
            };
            tables.extend(aliases);
        }
        (text, tables)
    }

    fn aggregate(&mut self, tables: &[String]) -> String {
        let call = match self.pick(&["*", "count", "sum", "sum", "min", "max"]) {
            "*" => "count(*)".into(),
            name => format!("{name}({}{})", self.pick(&["", "", "distinct "]), self.column(tables)),
        };
        if self.rng.usize(..6) > 0 {
            return call;
        }
        format!("{call} filter (where {})", self.condition(tables, 0))
    }

    /// A window function of `a` and `b`. If its ties could show, it is sorted by both, so that with
    /// `a` for the other column the select has one answer.
    fn window(&mut self, a: &str, b: &str) -> String {
        let key = |this: &mut Self, x: &str| {
            format!("{x}{} nulls {}", this.pick(&["", " desc"]), this.pick(&["first", "last"]))
        };
        let (first, second) = (key(self, b), key(self, a));
        let partition = if self.rng.bool() { format!("partition by {a} ") } else { String::new() };
        let bounds = self.pick(&[
            "unbounded preceding",
            "1 preceding",
            "between 1 preceding and 1 following",
            "between 2 preceding and 1 preceding",
            "between current row and unbounded following",
            "between 1 following and unbounded following",
        ]);
        let fold = format!("{}({b})", self.pick(&["count", "sum", "min", "max"]));
        let value = format!("{}({b})", self.pick(&["first_value", "last_value"]));
        let (call, order) = match self.rng.usize(..8) {
            0 => (self.pick(&["rank()", "dense_rank()", "count(*)"]).into(), first),
            1 => (self.pick(&["row_number()", "ntile(2)"]).into(), format!("{first}, {second}")),
            2 => {
                let (name, rest) = (self.pick(&["lag", "lead"]), self.pick(&["", ", 2", ", 1, 7"]));
                (format!("{name}({b}{rest})"), format!("{first}, {second}"))
            }
            3 => (fold, format!("{first}, {second} rows {bounds}")),
            4 => (format!("nth_value({b}, 2)"), format!("{first}, {second} rows {bounds}")),
            // A filter can hold no aggregate.
            5 if !a.contains('(') => (format!("{fold} filter (where {a} > 1)"), first),
            6 => (value, format!("{first} {} {bounds}", self.pick(&["range", "groups"]))),
            _ => (fold, format!("{first} {} {bounds}", self.pick(&["range", "groups"]))),
        };
        format!("{call} over ({partition}order by {order})")
    }

    /// The two columns of a grouped select, and the clauses that group it.
    fn grouped(&mut self, own: &[String]) -> (String, String, String) {
        let (key, other, value) = (self.column(own), self.column(own), self.aggregate(own));
        let (a, mut clauses) = match (self.rng.usize(..6), own.iter().find(|x| x.starts_with('k')))
        {
            (0, _) => (self.aggregate(own), String::new()),
            (1, _) => ("1".into(), format!(" group by {key}, {other}")),
            (2, _) => (format!("{key} - {other}"), format!(" group by {key} - {other}")),
            (3, _) => (self.scalar_subquery(&key), format!(" group by {other}, {key}")),
            (4, Some(k)) => (format!("{k}.b"), format!(" group by {k}.a")),
            _ => (key.clone(), format!(" group by {key}")),
        };
        if self.rng.usize(..3) == 0 {
            clauses += &format!(" having {} > 1", self.aggregate(own));
        }
        (a, value, clauses)
    }

    fn select(&mut self, outer: &[String], depth: usize) -> String {
        let (from, own) = self.from(depth);
        let visible = [outer, &own].concat();
        let filter = if self.rng.bool() {
            format!(" where {}", self.condition(&visible, depth))
        } else {
            String::new()
        };
        let (a, b, grouping) = if self.rng.usize(..5) < 2 {
            self.grouped(&own)
        } else {
            (self.value(&visible, depth), self.value(&own, 0), String::new())
        };
        // A constant would be no key, and SQLite's windows cannot read an outer query.
        let is_key = |x: &str| {
            x.contains('.') && outer.iter().all(|table| !x.contains(&format!("{table}.")))
        };
        let b = if is_key(&a) && is_key(&b) && self.rng.usize(..4) == 0 {
            self.window(&a, &b)
        } else {
            b
        };
        let distinct = self.pick(&["", "", "", "distinct "]);
        format!("select {distinct}{a} as a, {b} as b from {from}{filter}{grouping}")
    }

    pub fn query(&mut self, outer: &[String], depth: usize) -> String {
        let mut query = self.select(outer, depth);
        for i in 0..self.rng.usize(..6).saturating_sub(3) {
            // INTERSECT comes only first, since SQLite gives it no precedence.
            let operator =
                self.pick(&["union", "except", "intersect"][..if i == 0 { 3 } else { 2 }]);
            let (all, right) = (self.pick(&["", " all"]), self.select(outer, 0));
            query = if self.dialect == Dialect::Sqlite && operator != "union" && !all.is_empty() {
                let numbered = "select a, b, row_number() over (partition by a, b) from";
                format!("select a, b from ({numbered} ({query}) {operator} {numbered} ({right}))")
            } else {
                format!("{query} {operator}{all} {right}")
            };
        }
        query
    }

    /// The tables `t` and `u`, in which rows repeat, `k` with a primary key, and a view `v`.
    pub fn schema(&mut self) -> String {
        let mut script = String::new();
        for name in ["t", "u"] {
            script += &format!("create table {name}(a int, b int);");
            for _ in 0..self.rng.usize(..=4) {
                let (a, b) = (self.pick(&["1", "2", "null"]), self.pick(&["1", "2", "3", "null"]));
                let copies = if self.rng.usize(..3) == 0 { 2 } else { 1 };
                script += &format!("insert into {name} values ({a}, {b});").repeat(copies);
            }
        }
        script += "create table k(a int primary key, b int);";
        for a in 1..=self.rng.usize(1..=3) {
            script += &format!("insert into k values ({a}, {});", self.pick(&["1", "2", "null"]));
        }
        script + "create view v as select a, 1 as b from t union all select b, a from u;"
    }
}
