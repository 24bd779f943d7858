/**
 * Reads a workflow class, checks its tasks and wiring, and reports each mistake on its element.
 * Start from {@code WorkflowReader}.
 *
 * <p>It may use {@code fingerprint} and {@code processor.generate}, and the {@code settings},
 * {@code value} and {@code text} of {@code core}.
 */
@NullMarked
package dev.flow.internal.processor;

import org.jspecify.annotations.NullMarked;
