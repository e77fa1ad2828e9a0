import { mountHeader } from "./header.js";
import { mountBanners, Toast } from "./notices.js";
import { mountPanels } from "./panels.js";
import { PageSession } from "./session.js";
import { createShell, part } from "./shell.js";
import { mountView } from "./view/view.js";

// The token is in a cookie by now, and should not be on the screen.
history.replaceState(null, "", location.pathname);
const shell = createShell();
const session = new PageSession((message) => toast.show(message));
const toast = new Toast(shell.notices);

// The stop comes first, so that it is there whatever else fails.
mountHeader(session, part("bar"), toast);
mountBanners(session, shell.notices, toast);
mountPanels(session, shell);
mountView(session, part("view"), toast);
