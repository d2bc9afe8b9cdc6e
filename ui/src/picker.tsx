import { Picker } from "./picker/Picker";
import { start } from "./start";
import { say } from "./wording";

start(say.picker.title, <Picker />);
