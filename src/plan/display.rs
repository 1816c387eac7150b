//! A plan as text. Each operator has a line, with its inputs indented below it.
//!
//! ```text
//! bag
//!   scan emp as r0
//!   hash join dept as r1 on r1.id = r0.dept
//!   emit r1.name
//! ```

use super::tree::{HashAggregate, Pipeline, Plan, Scan, Step, Stream};
use crate::calculus::syntax::show;
use crate::calculus::{Collection, Prim, Type};
use crate::support::wording::join;
use std::fmt;

/// An operator, or an expression with `$` in place of each of its subqueries.
struct Node {
    text: String,
    inputs: Vec<Node>,
}

impl Node {
    fn new<'a>(text: impl Into<String>, inputs: impl IntoIterator<Item = &'a Plan>) -> Node {
        Node { text: text.into(), inputs: inputs.into_iter().map(node).collect() }
    }

    /// Adds the expressions after `lead`, if there are any.
    fn with<'a>(mut self, lead: &str, plans: impl IntoIterator<Item = &'a Plan>) -> Node {
        let texts = join(plans.into_iter().map(|plan| expression(plan, &mut self.inputs)), ", ");
        if !texts.is_empty() {
            self.text += &format!("{lead}{texts}");
        }
        self
    }

    fn write(&self, f: &mut fmt::Formatter, depth: usize) -> fmt::Result {
        writeln!(f, "{}{}", "  ".repeat(depth), self.text)?;
        self.inputs.iter().try_for_each(|input| input.write(f, depth + 1))
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        node(self).write(f, 0)
    }
}

fn node(plan: &Plan) -> Node {
    let mut inputs = Vec::new();
    match expression(plan, &mut inputs) {
        text if text == "$" => inputs.remove(0),
        text => Node { text, inputs },
    }
}

fn expression(plan: &Plan, subqueries: &mut Vec<Node>) -> String {
    let mut call = |name: &str, parts: &mut dyn Iterator<Item = &Plan>| {
        format!("{name}({})", join(parts.map(|part| expression(part, subqueries)), ", "))
    };
    let operator = match plan {
        Plan::Const(value) => {
            return show::value(value, &value.base().map_or(Type::Unknown, Type::Base), 40);
        }
        Plan::Var(register) => return format!("r{register}"),
        Plan::Cell { cursor, label, .. } => return format!("r{cursor}.{}", show::label(label)),
        Plan::Field(record, slot) => return format!("{}.{slot}", expression(record, subqueries)),
        Plan::At(inner, _) | Plan::Speculative(inner) | Plan::Padded { row: inner, .. } => {
            return expression(inner, subqueries);
        }
        Plan::Prim(prim, args) if is_infix(*prim) && args.len() == 2 => {
            let sides = args.iter().map(|side| expression(side, subqueries));
            return format!("({})", join(sides, &format!(" {} ", prim.name())));
        }
        Plan::Prim(prim, args) => return call(prim.name(), &mut args.iter()),
        Plan::Record(fields) => return call("", &mut fields.iter().map(|(_, field)| field)),
        Plan::If(parts) => return call("if", &mut parts.iter()),
        Plan::Case(x, parts) => return call(&format!("case r{x} "), &mut parts.iter()),
        Plan::Match([x, y], parts) => return call(&format!("case r{x}, r{y} "), &mut parts.iter()),
        Plan::Inject(side, m) => return call(side.constructor(), &mut [&**m].into_iter()),
        Plan::Let(x, parts) => return call(&format!("let r{x} "), &mut parts.iter()),
        Plan::IsNull(m) => return call("isNull", &mut [&**m].into_iter()),
        Plan::Some(m) => return call("some", &mut [&**m].into_iter()),
        Plan::AsOptions(m, _) => return call("options", &mut [&**m].into_iter()),
        Plan::Gather(collection, stream) => gather(*collection, stream),
        Plan::AsBag(set) => Node::new("each once", [&**set]),
        Plan::Empty(rows, _) => Node::new("empty", [&**rows]),
        Plan::In(parts, _) => Node::new("in", parts.iter()),
        Plan::HashedIn(parts, ..) => Node::new("hashed in", parts.iter()),
        Plan::Except(_, sides) => Node::new("except", sides.iter()),
        Plan::Intersect(_, sides) => Node::new("intersect", sides.iter()),
        Plan::Aggregate(reducer, inputs) => Node::new(reducer.op.fold.name(), [&**inputs]),
        Plan::Group(_, rows) | Plan::SingleGroup(rows) => Node::new("build groups", [&**rows]),
        Plan::Operation(op, args, _) => Node::new(op.name(), args),
        Plan::Fix(collection, w, parts, _) => {
            Node::new(format!("recursive {}, last round as r{w}", collection.name()), parts.iter())
        }
        Plan::Cached(inner, _) => Node::new("cached", [&**inner]),
        Plan::Memoized(inner, cells, _) => Node::new("memoized", [&**inner]).with(" by ", cells),
    };
    subqueries.push(operator);
    "$".into()
}

fn is_infix(prim: Prim) -> bool {
    matches!(prim, Prim::And | Prim::Or) || !prim.name().starts_with(char::is_alphabetic)
}

fn gather(collection: Collection, stream: &Stream) -> Node {
    let kind = collection.name();
    match stream {
        Stream::Literal(elements) => Node::new(kind, []).with(" of ", elements),
        Stream::Elements(rows) => Node::new(kind, [&**rows]),
        Stream::Union(operands) => Node::new(format!("{kind} union"), operands),
        Stream::Handle(rows, _) => Node::new("handle", [&**rows]),
        Stream::Pipeline(own) | Stream::Table(own) => {
            Node { text: kind.into(), inputs: pipeline(own) }
        }
        Stream::HashAggregate(operator) => {
            let HashAggregate { rows, reducers, .. } = &**operator;
            let folds = reducers.iter().map(|(reducer, _)| reducer.op.fold.name());
            Node::new(format!("hash aggregate ({})", join(folds, ", ")), [rows])
        }
    }
}

fn pipeline(Pipeline { filters, steps, body }: &Pipeline) -> Vec<Node> {
    let filter = |condition| Node::new("filter", []).with(" ", [condition]);
    let mut nodes: Vec<Node> = filters.iter().map(filter).collect();
    for own in steps {
        nodes.push(step(own));
        nodes.extend(own.filters.iter().map(filter));
    }
    nodes.push(match body {
        Plan::Gather(_, Stream::Literal(heads)) => Node::new("emit", []).with(" ", heads),
        rows => Node::new("emit all", [rows]),
    });
    nodes
}

fn step(Step { register, scan, hash_join, outer_on, .. }: &Step) -> Node {
    let outer = if outer_on.is_some() { "outer " } else { "" };
    let method = if hash_join.is_some() { "hash join" } else { "scan" };
    let (source, rows) = match scan {
        Scan::Table(table) => (show::name(&table.reference.name), None),
        Scan::Bag(rows) => ("$".into(), Some(rows)),
    };
    let mut node = Node::new(format!("{outer}{method} {source} as r{register}"), rows);
    if let Some(join) = hash_join {
        for key in &join.keys {
            let equals = if key.matches_null { " is " } else { " = " };
            node = node.with(" on ", [&key.build]).with(equals, [&key.probe]);
        }
        node = node.with(" where ", &join.filters);
    }
    node.with(" matching ", outer_on.iter().flatten())
}
