import './styles/base.css';
import './styles/controls.css';
import './styles/home.css';
import './styles/page.css';
import './styles/call.css';
import './styles/tiles.css';
import { createRoot } from 'react-dom/client';
import { App } from './App.tsx';
import { followMainProcess } from './app-state.ts';
import { followCalls } from './media/current-media.ts';
import { ringWithCalls } from './media/tones.ts';

followCalls();
ringWithCalls();
void followMainProcess();
createRoot(document.getElementById('root') as HTMLElement).render(<App />);
