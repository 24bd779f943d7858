/**
 * Decides about a run's files: which jobs read or write them beside the dispatcher's thread, when a
 * temporary file is freed or made again, and what is published. It does no I/O itself, and uses
 * nothing else of {@code engine}.
 */
@NullMarked
package dev.flow.internal.engine.files;

import org.jspecify.annotations.NullMarked;
