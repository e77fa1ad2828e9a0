import { PageSession } from "./session.js";
import { createShell } from "./shell.js";

// The token is in a cookie by now, and should not be on the screen.
history.replaceState(null, "", location.pathname);
createShell();
new PageSession(console.error);
