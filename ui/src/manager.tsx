import { Manager } from "./manager/Manager";
import { warmUp } from "./manager/warm-up";
import { start } from "./start";
import { say } from "./wording";

void start(say.name, <Manager />).then(() => setTimeout(warmUp, 500));
