/** What the launcher prepares once, so that every later command starts quickly. */
@NullMarked
package dev.flow.internal.startup;

import org.jspecify.annotations.NullMarked;
