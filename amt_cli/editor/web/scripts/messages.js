// What the page says: a line on whether all is saved, and notices that stay until they are dismissed.

/** @import {Session} from "#editor/session.js" */

import { asSentence } from "#editor/server.js";
import { addChild, byId } from "#viewer/dom.js";

export class Messages {
  /** @type {EventTarget | null} */
  #typedIn = null;
  /** @type {string | null} what stands in the line until the next change */
  #news = null;
  /** @type {Map<string, HTMLElement>} */
  #notices = new Map();
  /** @type {string[]} */
  #ofTheScore = [];

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    const takeNews = () => {
      this.#news = session.state.news ?? null;
      for (const line of session.state.notices) this.notice(line);
      this.#show();
    };
    takeNews();
    session.addEventListener("load", takeNews);
    session.addEventListener("status", () => this.#show());
    addEventListener(
      "input",
      ({ target }) => {
        const isText = target instanceof HTMLInputElement && ["text", "number"].includes(target.type);
        if (isText && !target.form) this.typedIn = target;
      },
      { capture: true },
    );
    for (const type of ["change", "focusout"]) {
      addEventListener(
        type,
        ({ target }) => {
          if (target === this.#typedIn) this.typedIn = null;
        },
        { capture: true },
      );
    }
  }

  /** The field whose text has not been sent. */
  get typedIn() {
    return this.#typedIn;
  }

  set typedIn(field) {
    this.#typedIn = field;
    this.#show();
  }

  /** @param {string | null} news */
  say(news) {
    this.#news = news;
    if (news) this.session.failure = null;
    this.#show();
  }

  /** @param {string} line */
  notice(line) {
    if (this.#notices.get(line)?.isConnected) return;
    const item = addChild(byId("notices"), "li");
    addChild(item, "span", { textContent: asSentence(line) });
    addChild(item, "button", { type: "button", textContent: "OK", onclick: () => item.remove() });
    this.#notices.set(line, item);
  }

  /** Each is shown once, and goes when it no longer holds. @param {string[] | undefined} lines */
  noticeOfTheScore(lines) {
    if (!lines) return;
    for (const line of this.#ofTheScore) if (!lines.includes(line)) this.#notices.get(line)?.remove();
    for (const line of lines) if (!this.#ofTheScore.includes(line)) this.notice(line);
    this.#ofTheScore = lines;
  }

  #show() {
    const [text, className] = this.#line();
    Object.assign(byId("status"), { textContent: text, title: text, className });
    byId("status").setAttribute("aria-busy", String(this.session.waiting > 0));
  }

  #line() {
    const { state, failure, waiting } = this.session;
    if (state.trouble) return [asSentence(`Nothing can be saved: ${state.trouble}`), "failed"];
    if (failure) return [asSentence(`Not changed: ${failure}`), "failed"];
    if (waiting) return ["Saving…", ""];
    if (this.#typedIn) return ["Not saved yet: Enter keeps what you have typed.", ""];
    if (this.#news) return [this.#news, "news"];
    return [
      state.isSaved ? `Saved in ${state.file}` : "The options are saved with your first change. Undo takes them back.",
      "",
    ];
  }
}
