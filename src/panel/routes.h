/* What each address of the panel does. They are kept for good; docs/panel.md describes them. */
#pragma once

#include "panel/clerk.h"
#include "panel/http.h"

/* [web server] Answers one request, and returns the status that it sent. */
HttpStatus routes_answer(Clerk *clerk, Connection *connection);
