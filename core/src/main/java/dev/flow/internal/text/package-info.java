/**
 * Text as people type and save it: encodings, durations, dates, TOML and JSON. It also prints
 * warnings and the debug log.
 *
 * <p>It may use no other internal package. The processor and the command share it.
 */
@NullMarked
package dev.flow.internal.text;

import org.jspecify.annotations.NullMarked;
