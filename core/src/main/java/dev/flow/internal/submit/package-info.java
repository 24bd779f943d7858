/**
 * Turns what a user submits into the parts of a plan: flags, parameter files, and a single task as
 * a workflow. It also suggests resources for the next submission.
 *
 * <p>It may use {@code files}, {@code store} and the packages below them.
 */
@NullMarked
package dev.flow.internal.submit;

import org.jspecify.annotations.NullMarked;
