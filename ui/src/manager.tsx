import { Manager } from "./manager/Manager";
import { warmUp } from "./manager/warm-up";
import { start } from "./start";
import { say } from "./wording";

start(say.name, <Manager />);
setTimeout(warmUp, 500);
