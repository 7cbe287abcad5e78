/* SPDX-License-Identifier: GPL-2.0-or-later */
/* GLib cannot be built without gettext, though nothing is to be translated. This is all it uses. */
#pragma once

#define LC_MESSAGES 1729 /* as in GNU gettext; Windows has no such category */

#define gettext(text) ((char *)(text))
#define dgettext(domain, text) gettext(text)
#define dcgettext(domain, text, category) gettext(text)
#define ngettext(one, many, count) gettext((count) == 1 ? (one) : (many))
#define dngettext(domain, one, many, count) ngettext(one, many, count)
#define textdomain(domain) gettext("messages")
#define bindtextdomain(domain, folder) gettext(folder)
#define bind_textdomain_codeset(domain, codeset) gettext(codeset)
