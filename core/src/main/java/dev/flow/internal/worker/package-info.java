/**
 * The process that runs users' code, one attempt after another. Start from {@code WorkerMain} and
 * {@code AttemptRunner}.
 *
 * <p>It may use its sub-packages, {@code protocol}, {@code files} and the packages below them. It
 * opens no database.
 */
@NullMarked
package dev.flow.internal.worker;

import org.jspecify.annotations.NullMarked;
