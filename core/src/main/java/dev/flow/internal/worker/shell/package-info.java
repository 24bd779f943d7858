/**
 * Runs a task's shell commands: fills in their placeholders safely, and starts them, in a container
 * if the task has one.
 *
 * <p>It may use what {@code worker} may.
 */
@NullMarked
package dev.flow.internal.worker.shell;

import org.jspecify.annotations.NullMarked;
