/**
 * Publishes the files of results. {@code PublishTargetResolver} says where each file goes, {@code
 * PublishPathConflicts} finds two files that would go to one place, and {@code Publisher} does the
 * work on disk.
 */
@NullMarked
package dev.flow.internal.files.publish;

import org.jspecify.annotations.NullMarked;
