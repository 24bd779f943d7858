/**
 * Knows the software of a task: its environment, the programs and libraries that its calls use, and
 * whether those have changed. Start from {@code TaskSoftwareResolver}, which works at the submit,
 * {@code SoftwareRecordWriter} in the worker, and {@code HostSoftwareCheck} at a cache hit.
 *
 * <p>It may use {@code files} and the packages below it.
 */
@NullMarked
package dev.flow.internal.software;

import org.jspecify.annotations.NullMarked;
