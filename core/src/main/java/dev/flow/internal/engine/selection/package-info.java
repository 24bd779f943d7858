/**
 * Decides which calls the selectors of {@code --only}, {@code --force-tasks} and {@code retry
 * --task} pick, and which further calls those need. It uses nothing else of {@code engine}.
 */
@NullMarked
package dev.flow.internal.engine.selection;

import org.jspecify.annotations.NullMarked;
