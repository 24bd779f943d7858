/**
 * Finds, starts, identifies and ends other processes.
 *
 * <p>It may use no other internal package. The command shares it.
 */
@NullMarked
package dev.flow.internal.process;

import org.jspecify.annotations.NullMarked;
