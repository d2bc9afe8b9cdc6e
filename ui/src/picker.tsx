import { Picker } from "./picker/Picker";
import { start } from "./start";
import { say } from "./wording";

void start(say.picker.title, <Picker />);
