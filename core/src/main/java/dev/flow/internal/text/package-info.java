/** Text as people type and save it. */
@NullMarked
package dev.flow.internal.text;

import org.jspecify.annotations.NullMarked;
