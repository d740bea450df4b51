import { startDecoder } from "./decoder.js";
import { byId } from "./dom.js";
import { startStepper } from "./stepper.js";

startDecoder();
startStepper();
byId("needs-scripts").remove();
byId("round").hidden = false;
byId("decoder").hidden = false;
