/**
 * What can be set, how each setting is parsed, and the options that follow for each task.
 *
 * <p>It may use {@code settings.file}, {@code text}, {@code process} and {@code graph}.
 */
@NullMarked
package dev.flow.internal.settings;

import org.jspecify.annotations.NullMarked;
