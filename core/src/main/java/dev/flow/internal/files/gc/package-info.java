/**
 * Measures and frees the work folders of runs that have ended. {@code WorkFileReferences} says
 * which files the runs' results need, {@code FolderCleanupPlan} what that leaves to delete in one
 * folder, and {@code WorkFolderCollector} brings the two together.
 */
@NullMarked
package dev.flow.internal.files.gc;

import org.jspecify.annotations.NullMarked;
