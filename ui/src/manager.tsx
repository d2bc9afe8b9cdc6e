import { Manager } from "./manager/Manager";
import { start } from "./start";
import { say } from "./wording";

void start(say.name, <Manager />);
