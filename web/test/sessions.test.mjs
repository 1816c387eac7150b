// Nothing that a visitor has run or typed is lost.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { inflateSync } from "node:zlib";
import { RUNAWAY, startSite } from "./site.mjs";

const site = await startSite();
after(() => site.close());

function visiting(name, work, options) {
  test(name, () => site.inProfile(async (open) => work(await open(), open), options));
}

/** Runs `work` in the page on the store in IndexedDB, and gives the results of the requests that it makes. */
function inStore(visit, work, argument) {
  return visit.page.evaluate(`new Promise((resolve) => {
    indexedDB.open("keyval-store").onsuccess = ({ target }) => {
      const transaction = target.result.transaction("keyval", "readwrite");
      const requests = (${work})(transaction.objectStore("keyval"), ${JSON.stringify(argument)});
      transaction.oncomplete = () => resolve(requests.map((request) => request.result));
    };
  })`);
}

const everything = (visit) => inStore(visit, (store) => [store.getAllKeys(), store.getAll()]);
const released = (name) => readFileSync(new URL(`released/${name}`, import.meta.url), "utf8").trim();
const linkTo = (script) => `${site.url}#q=${encodeURIComponent(script)}`;

async function openListed(visit, name) {
  await visit.page.getByRole("button", { name: "Sessions" }).click();
  await Promise.all([visit.page.waitForEvent("load"), visit.page.getByRole("dialog").getByRole("button", { name, exact: true }).click()]);
  await visit.idle();
}

async function sharedLink(visit) {
  await visit.page.getByRole("button", { name: "Copy" }).click({ trial: true });
  return visit.page.getByLabel("The link").inputValue();
}

visiting("opening shows its progress, and Stop then changes nothing that is saved", async (visit) => {
  await visit.run("table slow = {(n: count({a | a <- series(1, 3000, 1), b <- series(1, 3000, 1) where a + b < 3}))}");
  await visit.run("let later = 5");
  const saved = await everything(visit);
  await visit.page.reload();
  await visit.page.getByText(/Opening the session: input 3 of 4: looked at/).waitFor();
  await visit.page.keyboard.press("Escape");
  await visit.idle();
  assert.match(await visit.exchanges.nth(2).innerText(), /left out until the page is reloaded/);
  assert.deepEqual(await everything(visit), saved);
  assert.match(await visit.run("later"), /5 : int/);
  await visit.reload();
  await visit.run("slow");
  assert.deepEqual(await visit.cells(), [["1"]]);
});

visiting("a slow query that is not run again leaves no earlier value as `it`", async (visit) => {
  const slow = "count({a | a <- series(1, 3000, 1), b <- series(1, 3000, 1) where a + b < 3})";
  await visit.run("7");
  await visit.run(slow);
  await visit.reload();
  assert.match(await visit.run("it"), /the last query was not run again/);
  await visit.reload();
  assert.match(await visit.last.innerText(), /1 : int/);
});

visiting("two tabs keep their own work, and both can be found again", async (first, open) => {
  await first.run("let shared = 1");
  const second = await open();
  await first.run("let mine = shared + 1");
  await second.run("let mine = shared + 2");
  assert.match(await second.page.locator("#notice").innerText(), /goes on with a copy/);
  await first.run("mine * 10");
  await second.reload();
  assert.match(await second.run("mine * 100"), /300 : int/);
  await Promise.all([first.page.close(), second.page.close()]);

  const later = await open();
  assert.match(await later.last.innerText(), /300 : int/);
  await openListed(later, "mine * 10");
  assert.match(await later.last.innerText(), /20 : int/);
});

visiting("work on top of a link is kept, apart from the visitor's own", async (own, open) => {
  await own.run("let mine = 7");
  await own.page.close();
  const linked = await open(linkTo("let mine = 8"));
  await linked.run("mine + 1");
  await linked.reload();
  assert.match(await linked.last.innerText(), /9 : int/);
  await linked.page.close();

  const later = await open();
  assert.match(await later.last.innerText(), /let mine = 7/);
  await Promise.all([later.page.waitForEvent("load"), later.page.getByText("Open that session").click()]);
  await later.idle();
  assert.match(await later.last.innerText(), /9 : int/);
});

visiting("New keeps the last session, until it is forgotten", async (visit) => {
  await visit.drop({ "secret.csv": "pin\n4711\n" });
  await Promise.all([visit.page.waitForEvent("load"), visit.page.getByRole("button", { name: "New" }).click()]);
  await visit.idle();
  assert.equal(await visit.exchanges.count(), 0);
  await openListed(visit, ':load secret "secret.csv"');
  assert.match(await visit.run("secret"), /4711/);

  visit.page.on("dialog", (dialog) => dialog.accept());
  await visit.page.getByRole("button", { name: "Sessions" }).click();
  await Promise.all([visit.page.waitForEvent("load"), visit.page.getByRole("button", { name: "Forget" }).click()]);
  await visit.idle();
  assert.doesNotMatch(JSON.stringify(await everything(visit)), /secret/);
});

visiting("closing the tab loses neither finished statements nor unsent text", async (visit, open) => {
  await visit.page.keyboard.insertText("select 'half a");
  await visit.page.close();
  visit = await open();
  assert.equal(await visit.editor.innerText(), "select 'half a");

  await visit.type("create table t(x int); insert into t values (1); 40 + 2");
  await visit.page.getByText("42 : int").waitFor();
  await visit.page.close();
  visit = await open();
  assert.match(await visit.last.innerText(), /42 : int/);

  await visit.type(`insert into t values (2); 40 + 3; ${RUNAWAY}; insert into t values (3);`);
  await visit.page.getByText("43 : int").waitFor();
  await visit.page.keyboard.insertText("-- next");
  await visit.page.close();
  visit = await open();
  assert.equal(await visit.editor.innerText(), `${RUNAWAY}; insert into t values (3);\n-- next`);
  await visit.run("t");
  assert.deepEqual(await visit.cells(), [["1"], ["2"]]);
});

visiting("a session that cannot be read is not overwritten", async (visit, open) => {
  await visit.run("let mine = 7");
  for (const method of ["getAllKeys", "get"]) {
    await visit.page.addInitScript((method) => {
      const works = IDBObjectStore.prototype[method];
      if (sessionStorage[method] === undefined) {
        sessionStorage[method] = "has failed";
        IDBObjectStore.prototype[method] = () => {
          IDBObjectStore.prototype[method] = works;
          throw new DOMException("the disk is busy", "UnknownError");
        };
      }
    }, method);
    await visit.reload();
    assert.match(await visit.page.locator("#notice").innerText(), /could not read/);
    await visit.run("let mine = 8");
  }
  const later = await open();
  await openListed(later, "let mine = 7");
  assert.match(await later.run("mine"), /7 : int/);
});

visiting("a write that fails is reported, and made up for by the next", async (visit) => {
  await visit.page.evaluate(() => {
    window.put = IDBObjectStore.prototype.put;
    IDBObjectStore.prototype.put = () => {
      throw new DOMException("the disk is full", "QuotaExceededError");
    };
  });
  await visit.run("let a = 1");
  assert.match(await visit.page.locator("#notice").innerText(), /could not save/);
  await visit.page.evaluate(() => void (IDBObjectStore.prototype.put = window.put));
  await visit.run("a + 1");
  await visit.reload();
  assert.match(await visit.last.innerText(), /2 : int/);
});

visiting("a dropped file can be left out of a link", async (visit, open) => {
  await visit.drop({ "grades.csv": "mark\n71\n", "rooms.csv": "room\n12\n" });
  await visit.run("drop table grades; rooms");
  await visit.page.getByRole("button", { name: "Share" }).click();
  await visit.page.getByLabel("Include grades.csv").uncheck();
  const link = await sharedLink(visit);
  const { entries } = JSON.parse(inflateSync(Buffer.from(link.split("#s=")[1], "base64url")));
  assert.deepEqual(entries.flatMap(({ files }) => files.map(({ name }) => name)), ["rooms.csv"]);
  assert.deepEqual(await (await open(link)).cells(), [["12"]]);
});

visiting("what an error kept from running does not run later", async (visit, open) => {
  await visit.run("create table t(x int); insert into t values (1); oops; delete from t;");
  await visit.run("count(t)");
  await visit.page.getByRole("button", { name: "Share" }).click();
  assert.match(await (await open(await sharedLink(visit))).last.innerText(), /1 : int/);
  await visit.reload();
  assert.match(await visit.last.innerText(), /1 : int/);
});

/** The fixtures hold one session, as the site wrote it when constraints only warned outside mode sql. */
async function assertWhole(visit) {
  const texts = await visit.exchanges.allInnerTexts();
  assert.equal(texts.length, 10);
  const refused = texts.filter((text) => /error:[^]*stock_n_check/.test(text));
  assert.equal(refused.length, 2, "one typed, and one in the script");
  // 1 and 2 stand around the typed one, and 3 and 4 around that in the script. 5 and 6 stood
  // around a mistake, after which 6 was sent again.
  await visit.run("select n from stock order by n;");
  assert.deepEqual((await visit.cells()).flat(), ["1", "2", "3", "4", "5", "6"]);
  assert.match(await visit.run("twice(count(towns))"), /4 : int/);
}

visiting("a link of format 1 opens whole", async (_, open) => {
  await assertWhole(await open(site.url + released("link-1.txt")));
});

visiting("a saved session of format 1 opens whole, and can be added to", async (visit) => {
  const write = (store, { key, value }) => {
    for (const file of value.flatMap((entry) => entry.files)) {
      file.bytes = Uint8Array.from(file.bytes);
    }
    return [store.put(value, key)];
  };
  await inStore(visit, write, JSON.parse(released("journal-1.json")));
  const saved = await everything(visit);
  await visit.reload();
  assert.deepEqual(await everything(visit), saved);
  await assertWhole(visit);
  await visit.reload();
  assert.equal(await visit.exchanges.count(), 12);
  assert.match(await visit.last.innerText(), /4 : int/);
});
