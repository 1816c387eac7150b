//! Times whole processes, from CSV files to a printed answer, beside DuckDB's own binary. `cargo bench`
//! runs it, and fails if an answer differs or a requirement is missed. `DUCKDB` says where the binary is.

mod queries;
mod shop;

use queries::{CALCULUS, CUSTOMERS_WITH_ORDERS, EVERYDAY, Query};
use shop::{Shop, words};
use std::process::ExitCode;

const TERTIUM: &str = env!("CARGO_BIN_EXE_tertium");
const ORDERS: usize = 1_000_000;
const RUNS: usize = 5;

/// The requirements, as ratios. That on growth is for ten times the rows.
const MOST_TIME: f64 = 1.5;
const MOST_MEAN_TIME: f64 = 1.0;
const MOST_MEMORY: f64 = 2.0;
const MOST_GROWTH: f64 = 13.0;
/// SQLite builds an index for `:remote`, which takes more than linear time. A quadratic join gives 100.
const MOST_REMOTE_GROWTH: f64 = 20.0;
const MOST_START_UP: f64 = 5.0;

fn tertium(query: &Query) -> Vec<String> {
    let loads = ["--load", "orders=orders.csv", "--load", "customers=customers.csv"];
    words(
        &[&[TERTIUM, "--mode", query.mode, "--format", "csv", "-e", query.ours], &loads[..]]
            .concat(),
    )
}

/// DuckDB is told the columns' types, which saves it the guessing that we do.
fn duckdb(query: &Query) -> Vec<String> {
    let view = |table: &str, columns: &str| {
        format!(
            "CREATE VIEW {table} AS FROM read_csv('{table}.csv', header = true, \
             auto_detect = false, columns = {{{columns}}});"
        )
    };
    let script = [
        view("orders", "id: 'BIGINT', customer: 'BIGINT', amount: 'BIGINT'"),
        view("customers", "id: 'BIGINT', name: 'TEXT', region: 'TEXT'"),
        format!("COPY ({}) TO '/dev/stdout' (FORMAT csv, USE_TMP_FILE false)", query.sql),
    ];
    words(&[&std::env::var("DUCKDB").unwrap_or("duckdb".into()), "-c", &script.concat()])
}

/// Makes `shop.db`, with no index but its primary keys, and runs `sql` on it. The shell imports an empty cell as text,
/// so the nulls are put in afterwards.
fn sqlite(sql: &str) -> Vec<String> {
    words(&[
        "sqlite3",
        "-csv",
        "-header",
        "shop.db",
        "CREATE TABLE orders(id INTEGER PRIMARY KEY, customer INTEGER, amount INTEGER)",
        "CREATE TABLE customers(id INTEGER PRIMARY KEY, name TEXT, region TEXT)",
        ".import --skip 1 orders.csv orders",
        ".import --skip 1 customers.csv customers",
        "UPDATE orders SET customer = nullif(customer, ''), amount = nullif(amount, '')",
        "UPDATE customers SET region = nullif(region, '')",
        sql,
    ])
}

/// The fastest run of each. They take turns, so that a slow spell of the machine touches them alike.
fn fastest<const N: usize>(runs: usize, commands: [(&Shop, &[String]); N]) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..runs {
        for (best, (shop, command)) in best.iter_mut().zip(commands) {
            *best = best.min(shop.seconds(command));
        }
    }
    best
}

#[derive(Default)]
struct Misses(Vec<String>);

impl Misses {
    fn require(&mut self, what: &str, ratio: f64, most: f64) {
        if ratio > most {
            self.0.push(format!("missed a requirement: {what} is {ratio:.2}, not at most {most}"));
        }
    }
}

/// Prints a row of the table, and gives the ratio of the times.
fn compare(query: &Query, shop: &Shop, large: &Shop, misses: &mut Misses) -> f64 {
    let (ours, theirs, name) = (tertium(query), duckdb(query), query.name);
    let (memory, rows) = (shop.megabytes(&ours), shop.answer());
    let memory_ratio = memory / shop.megabytes(&theirs);
    assert!(shop.answer() == rows, "{name}: DuckDB gives other rows");
    let [time, their_time, large_time] =
        fastest(RUNS, [(shop, &ours), (shop, &theirs), (large, &ours)]);
    let (ratio, growth) = (time / their_time, large_time / time);
    println!(
        "| {name} | {} | {time:.2} s | {ratio:.2} | {memory:.0} MB | {memory_ratio:.2} | {growth:.1} |",
        rows.len()
    );
    misses.require(&format!("the time of {name}"), ratio, MOST_TIME);
    misses.require(&format!("the memory of {name}"), memory_ratio, MOST_MEMORY);
    misses.require(&format!("the growth of {name}"), growth, MOST_GROWTH);
    ratio
}

fn remote(shop: &Shop, misses: &mut Misses) {
    let (Query { name, ours, sql, .. }, small) = (CUSTOMERS_WITH_ORDERS, Shop::new(ORDERS / 10));
    let remote = format!(":remote {ours}");
    let command = words(&[TERTIUM, "--format", "csv", "-e", ":connect \"shop.db\"", "-e", &remote]);
    for shop in [shop, &small] {
        shop.seconds(&sqlite(sql));
        let rows = shop.answer();
        shop.seconds(&command);
        assert!(shop.answer() == rows, "{name}: sqlite3 gives other rows");
    }
    let [time, tenth] = fastest(RUNS, [(shop, &command), (&small, &command)]);
    println!("{name}: {time:.2} s, {:.1} times that at a tenth of the rows.", time / tenth);
    misses.require(&format!("the growth of {name}"), time / tenth, MOST_REMOTE_GROWTH);
}

fn main() -> ExitCode {
    let (shop, large, mut misses) = (Shop::new(ORDERS), Shop::new(10 * ORDERS), Misses::default());
    println!("| Query | Rows | Time | ÷ DuckDB | Memory | ÷ DuckDB | Growth |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let ratios = EVERYDAY.map(|query| compare(&query, &shop, &large, &mut misses));
    for query in &CALCULUS {
        compare(query, &shop, &large, &mut misses);
    }
    let mean = ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64);
    println!("\nGeometric mean of the everyday ratios of time: {mean:.2}.");
    misses.require("the mean time", mean, MOST_MEAN_TIME);

    remote(&shop, &mut misses);

    let [ours, theirs] =
        [words(&[TERTIUM, "-e", "1"]), words(&["sqlite3", ":memory:", "select 1"])];
    let [ours, theirs] = fastest(100, [(&shop, &ours), (&shop, &theirs)]);
    println!("Start-up: {:.1} ms, {:.1} times that of sqlite3.", 1_000.0 * ours, ours / theirs);
    misses.require("start-up", ours / theirs, MOST_START_UP);

    for miss in &misses.0 {
        println!("{miss}");
    }
    if misses.0.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
