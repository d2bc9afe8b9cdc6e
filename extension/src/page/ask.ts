import { ANSWER_EVENT, REQUEST_EVENT, listen, post } from "../messages";
import type { Answer, Policy } from "../messages";

const waiting = new Map<number, (answer: Answer) => void>();
let serials = 0;

listen<Answer>(ANSWER_EVENT, ({ serial, body }) => {
  waiting.get(serial)?.(body);
  waiting.delete(serial);
});

export function ask(policy: Policy): Promise<Answer> {
  return new Promise((resolve) => {
    waiting.set(++serials, resolve);
    post(REQUEST_EVENT, { serial: serials, body: policy });
  });
}
