/**
 * Reads settings from files, variables and flags, decides which layer wins, and writes settings as
 * TOML.
 *
 * <p>It may use what {@code settings} may.
 */
@NullMarked
package dev.flow.internal.settings.file;

import org.jspecify.annotations.NullMarked;
