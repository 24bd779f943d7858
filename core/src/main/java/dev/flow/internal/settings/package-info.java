/** What can be set, how it is spelled, and which layer wins. */
@NullMarked
package dev.flow.internal.settings;

import org.jspecify.annotations.NullMarked;
