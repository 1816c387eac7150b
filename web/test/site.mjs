// The built site under a sub-path of a plain static server, and Chromium to visit it with.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { chromium } from "playwright-core";

const PATH = "/course/nulls/";
const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

export const RUNAWAY = "{a | a <- series(1, 900000, 1), b <- series(1, 900000, 1) where a + b < 0}";

function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const places = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM ?? places.find(existsSync);
  assert.ok(found, "these tests need Chromium on the PATH, or its path in CHROMIUM");
  return found;
}

function serve(request, response) {
  const name = request.url.slice(PATH.length) || "index.html";
  const file = new URL(`../dist/${name}`, import.meta.url);
  if (request.url.startsWith(PATH) && /^\w+\.\w+$/.test(name) && existsSync(file)) {
    response.writeHead(200, { "content-type": TYPES[extname(name)] }).end(readFileSync(file));
  } else {
    response.writeHead(404).end();
  }
}

/** One tab, and what a user does in it. */
class Visit {
  constructor(page) {
    this.page = page;
    this.editor = page.getByRole("textbox", { name: "Statement" });
    this.exchanges = page.locator("article.exchange");
    this.last = this.exchanges.last();
  }

  idle() {
    return this.page.locator('body[aria-busy="false"]').waitFor();
  }

  /** Does something that runs a statement, and waits until that has begun. */
  async begin(action) {
    const before = await this.exchanges.count();
    await action();
    await this.exchanges.nth(before).waitFor({ state: "attached" });
  }

  /** The same, to its end. Gives the text of the last exchange. */
  async after(action) {
    await this.begin(action);
    await this.idle();
    return this.last.innerText();
  }

  async type(input) {
    await this.editor.press("ControlOrMeta+A");
    await this.page.keyboard.insertText(input);
    await this.editor.press("Enter");
  }

  run(input) {
    return this.after(() => this.type(input));
  }

  click(name) {
    return this.after(() => this.page.getByRole("button", { name, exact: true }).click());
  }

  /** `files` has the text of each by its name. */
  drop(files) {
    const drop = (files) => {
      const dataTransfer = new DataTransfer();
      for (const [name, text] of Object.entries(files)) {
        dataTransfer.items.add(new File([text], name));
      }
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    };
    return this.after(() => this.page.evaluate(drop, files));
  }

  /** The cells of the last table. */
  cells() {
    const cells = (rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent));
    return this.last.locator("table").last().locator("tbody tr").evaluateAll(cells);
  }

  async reload() {
    await this.page.reload();
    await this.idle();
  }
}

export async function startSite() {
  const server = createServer(serve);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const url = `http://127.0.0.1:${server.address().port}${PATH}`;
  const browser = await chromium.launch({ executablePath: findChromium() });
  return {
    url,
    /** Runs `work` in a new profile. It fails on any error, breach of policy, or request to elsewhere. */
    async inProfile(work, options = {}) {
      const context = await browser.newContext(options);
      context.setDefaultTimeout(60_000);
      const complaints = [];
      context.on("weberror", (error) => complaints.push(String(error.error())));
      context.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
      context.on("request", (request) => request.url().startsWith(url) || complaints.push(request.url()));
      const open = async (address = url) => {
        const visit = new Visit(await context.newPage());
        await visit.page.goto(address);
        await visit.idle();
        return visit;
      };
      try {
        await work(open);
        assert.deepEqual(complaints, []);
      } finally {
        await context.close();
      }
    },
    async close() {
      await browser.close();
      server.close();
    },
  };
}
