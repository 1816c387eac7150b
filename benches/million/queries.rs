//! What is timed.

pub struct Query {
    pub name: &'static str,
    pub mode: &'static str,
    pub ours: &'static str,
    /// The same rows for the peer.
    pub sql: &'static str,
}

const fn sql(name: &'static str, sql: &'static str) -> Query {
    Query { name, mode: "null", ours: sql, sql }
}

const JOIN: &str = "SELECT o.id, c.name FROM orders o JOIN customers c ON o.customer = c.id";

/// Both programs get the same text.
pub const EVERYDAY: [Query; 15] = [
    sql("filter", "SELECT * FROM orders WHERE amount > 900"),
    sql("equi-join", JOIN),
    sql(
        "`not in`",
        "SELECT id FROM customers WHERE id NOT IN \
         (SELECT customer FROM orders WHERE amount > 900 AND customer IS NOT NULL)",
    ),
    sql(
        "`not exists`",
        "SELECT id FROM customers c WHERE NOT EXISTS \
         (SELECT 1 FROM orders o WHERE o.customer = c.id AND o.amount > 900)",
    ),
    sql(
        "five aggregates by group",
        "SELECT customer, count(*), count(amount), sum(amount), avg(amount), max(amount) \
         FROM orders GROUP BY customer",
    ),
    sql(
        "left join, then group",
        "SELECT c.name, count(o.amount) FROM customers c LEFT JOIN orders o ON o.customer = c.id \
         GROUP BY c.name",
    ),
    sql(
        "counts over a full join",
        "SELECT count(*), count(o.id), count(c.id) \
         FROM orders o FULL JOIN customers c ON o.customer = c.id",
    ),
    sql(
        "join in which null matches null",
        "SELECT count(*) FROM orders o JOIN customers c \
         ON o.customer = c.id OR (o.customer IS NULL AND c.id IS NULL)",
    ),
    sql(
        "correlated `avg`",
        "SELECT id FROM orders o \
         WHERE amount > (SELECT avg(amount) FROM orders p WHERE p.customer = o.customer)",
    ),
    // An order's `customer` serves as the id of its parent.
    sql(
        "recursion",
        "WITH RECURSIVE reached(id) AS (SELECT id FROM orders WHERE customer IS NULL \
         UNION SELECT o.id FROM orders o JOIN reached r ON o.customer = r.id) \
         SELECT count(*) FROM reached",
    ),
    sql(
        "`>= all`",
        "SELECT id FROM orders \
         WHERE amount >= ALL (SELECT amount FROM orders WHERE amount IS NOT NULL)",
    ),
    sql(
        "`except`",
        "SELECT id FROM customers EXCEPT SELECT customer FROM orders WHERE amount > 900",
    ),
    sql(
        "`order by ... limit 10`",
        "SELECT id, amount FROM orders ORDER BY amount DESC NULLS LAST, id LIMIT 10",
    ),
    sql(
        "`rank` in each partition",
        "SELECT id, rank() OVER (PARTITION BY customer ORDER BY amount NULLS LAST) FROM orders",
    ),
    sql("running `sum`", "SELECT id, sum(amount) OVER (ORDER BY id) FROM orders"),
];

pub const CALCULUS: [Query; 2] = [
    Query {
        name: "nested result",
        mode: "null",
        ours: "{(id: c.id, amounts: {o.amount | o <- orders where o.customer = c.id}) \
               | c <- customers}",
        sql: "SELECT c.id, coalesce(a.amounts, []) FROM customers c LEFT JOIN \
              (SELECT customer, list(amount) AS amounts \
              FROM (SELECT DISTINCT customer, amount FROM orders) GROUP BY customer) a \
              ON a.customer = c.id",
    },
    Query {
        name: "equi-join in opt mode",
        mode: "opt",
        ours: "{(id: o.id, name: c.name) | o <- orders, c <- customers \
               where case o.customer of (none => false | some(k) => k = c.id)}",
        sql: JOIN,
    },
];

/// For `:remote`, which shreds it into two queries and stitches their rows. The peer is SQLite.
pub const CUSTOMERS_WITH_ORDERS: Query = Query {
    name: ":remote of customers with their orders",
    mode: "null",
    ours: "{(id: c.id, orders: {o.id | o <- orders where o.customer = c.id}) | c <- customers}",
    sql: "SELECT c.id, coalesce(a.ids, '[]') FROM customers c LEFT JOIN (SELECT customer, \
          json_group_array(id) AS ids FROM orders GROUP BY customer) a ON a.customer = c.id",
};
